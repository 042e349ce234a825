// The layer of meshes as the movie's camera would have filmed it: blurred, smeared along its motion, and grainy.
uniform sampler2D smear;
uniform sampler2D film_grain;
uniform vec2 movie_pixel;  // its size within the movie
uniform vec2 blur;  // in the movie's pixels: the lens's SD, and the longest smear
const int TAPS = 20;

vec4 filmed(sampler2D layer, vec2 in_layer, vec2 in_movie) {
    // The view is an upright rectangle of the movie, so its steps have no shear.
    vec2 steps = vec2(dFdx(in_movie.x), dFdy(in_movie.y));
    vec2 per_pixel = movie_pixel * steps / max(steps * steps, 1e-20);
    mat2 to_layer = mat2(dFdx(in_layer) * per_pixel.x, dFdy(in_layer) * per_pixel.y);
    vec3 motion = texture(smear, in_movie).rgb;
    vec2 path = (255.0 * motion.xy - 128.0) / 127.0 * blur.y;
    vec4 sum = vec4(0.0);
    vec2 heading = vec2(2.0 * blur.x, 0.0);  // a disc of this radius has the lens's SD
    // Software does leave a loop, so most of the picture skips this one.
    for (int i = 0; i < TAPS * int(motion.z > 0.0); ++i) {
        float along = fract(0.35 * float(i) + 0.025) - 0.5;  // visits the path's twentieths in a mixed order
        vec2 offset = sqrt((float(i) + 0.5) / float(TAPS)) * heading + along * path;
        sum += textureLod(layer, in_layer + to_layer * offset, 0.0);
        heading = mat2(-0.737369, 0.675490, -0.675490, -0.737369) * heading;  // the golden angle
    }
    sum *= motion.z / float(TAPS);
    // What is burnt out has no grain.
    vec3 unclipped = 1.0 - smoothstep(0.94, 1.0, sum.rgb / max(sum.a, 1e-4));
    sum.rgb += sum.a * unclipped * (texture(film_grain, in_movie).rgb - 128.0 / 255.0);
    return sum * float(in_movie == clamp(in_movie, 0.0, 1.0));
}
