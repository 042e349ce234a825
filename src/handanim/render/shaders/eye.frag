in vec2 in_layer;
in vec2 in_movie;
uniform sampler2D layer;
uniform sampler2D movie;
uniform int has_movie;
uniform vec3 background;
uniform float opacity;
out vec4 pixel;

void main() {
    vec3 behind = background;
    if (has_movie == 1 && in_movie == clamp(in_movie, 0.0, 1.0)) behind = textureLod(movie, in_movie, 0.0).rgb;
    vec4 scene = opacity * textureLod(layer, in_layer, 0.0);
    pixel = vec4(scene.rgb + (1.0 - scene.a) * behind, 1.0);
}
