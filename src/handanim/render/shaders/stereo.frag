uniform sampler2D left;
uniform sampler2D right;
uniform vec2 frame_size;
uniform vec2 right_origin;  // from the top left; zero when the eyes share their place
uniform int anaglyph;
uniform int interleaved;
uniform int first_row;
out vec4 pixel;

vec3 fetch(sampler2D picture, vec2 at) {
    ivec2 size = textureSize(picture, 0);
    return texelFetch(picture, clamp(ivec2(at.x, float(size.y) - at.y), ivec2(0), size - 1), 0).rgb;
}

void main() {
    vec2 at = vec2(gl_FragCoord.x, frame_size.y - gl_FragCoord.y);
    bool is_right = interleaved == 1 ? (int(at.y) + first_row) % 2 == 1 : all(greaterThanEqual(at, right_origin));
    vec3 colour = is_right ? fetch(right, at - right_origin) : fetch(left, at);
    // The red eye gets brightness, not red: skin would otherwise be far brighter in one eye.
    if (anaglyph == 1) colour.r = dot(fetch(left, at), vec3(0.299, 0.587, 0.114));
    pixel = vec4(colour, 1.0);
}
