// One eye's picture: the background, the MOVIE or the TABLE, and the LAYER of meshes over them.
in vec2 in_layer;
in vec2 in_movie;
in vec3 ray;
uniform sampler2D layer;
uniform sampler2D movie;
uniform sampler2D shade;
uniform vec4 layer_box;  // the part of the layer that was drawn
uniform vec3 background;
uniform float opacity;
uniform vec3 eye;
uniform vec3 centre;
uniform vec3 colour;
uniform vec3 light;
uniform vec3 up;
uniform mat4 shade_matrix;
out vec4 pixel;
#include "colour.glsl"

void main() {
    vec3 result = background;
#ifdef MOVIE
    if (in_movie == clamp(in_movie, 0.0, 1.0)) result = textureLod(movie, in_movie, 0.0).rgb;
#endif
#ifdef TABLE
    vec3 position = eye + ray * dot(centre - eye, up) / min(dot(ray, up), -1e-6);
    vec2 seen = textureLod(shade, 0.5 * (shade_matrix * vec4(position, 1.0)).xy + 0.5, 0.0).rg;
    vec3 lit = to_linear(colour) * (KEY_LIGHT * max(dot(up, light), 0.0) * (0.3 + 0.7 * seen.r) + SKY_LIGHT * seen.g);
    // The table has no edge: it melts into the background, like a photographer's sweep.
    result = mix(to_screen(lit), result, smoothstep(200.0, 1400.0, distance(position, centre)));
#endif
#ifdef LAYER
    vec4 scene = opacity * textureLod(layer, in_layer, 0.0) * float(in_layer == clamp(in_layer, layer_box.xy, layer_box.zw));
    result = scene.rgb + (1.0 - scene.a) * result;
#endif
    pixel = vec4(result, 1.0);
}
