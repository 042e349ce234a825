in vec3 position;
in vec2 place;
uniform sampler2D shade;
uniform vec3 centre;
uniform vec3 colour;
uniform vec3 light;
uniform vec3 up;
out vec4 pixel;
#include "colour.glsl"

void main() {
    vec2 seen = textureLod(shade, place, 0.0).rg;
    vec3 lit = to_linear(colour) * (KEY_LIGHT * max(dot(up, light), 0.0) * (0.3 + 0.7 * seen.r) + SKY_LIGHT * seen.g);
    // The table has no edge: it melts into the background, like a photographer's sweep.
    pixel = vec4(to_screen(lit), 1.0) * (1.0 - smoothstep(200.0, 1400.0, distance(position, centre)));
}
