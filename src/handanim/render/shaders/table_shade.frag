// The table with its shadows, worked out once for both eyes.
in vec2 place;
uniform mat4 table_matrix;
uniform vec3 up;
uniform vec3 light;
uniform vec3 colour;
out vec4 pixel;
#include "colour.glsl"
#include "shadow.glsl"
#include "sky.glsl"

void main() {
    vec3 position = (table_matrix * vec4(2.0 * place - 1.0, 0.0, 1.0)).xyz;
    vec3 spot = in_light(position);
    float height = 0.0, blockers = 0.0;
    for (int i = 0; i < 8; ++i) {
        float gap = blocker(spot, 24.0 * disc(i, 8));
        height += max(gap, 0.0);
        blockers += step(0.0, gap);
    }
    // The higher the hand, the softer its shadow.
    float blocked = 0.0, radius = clamp(0.11 * height / max(blockers, 1.0), 4.0, 22.0);
    // Software runs both sides of a branch, but does leave a loop: so most of the table skips this one.
    vec2 heading = vec2(radius, 0.0);
    for (int i = 0; i < 20 * int(blockers > 0.0); ++i) {
        blocked += smoothstep(-6.0, 0.0, blocker(spot, sqrt((float(i) + 0.5) / 20.0) * heading)) / 20.0;
        heading = mat2(cos(GOLDEN_ANGLE), sin(GOLDEN_ANGLE), -sin(GOLDEN_ANGLE), cos(GOLDEN_ANGLE)) * heading;
    }
    vec2 edge = max(abs(2.0 * place - 1.0), abs(2.0 * spot.xy - 1.0));
    float inside = 1.0 - smoothstep(0.7, 0.98, max(edge.x, edge.y));
    vec3 key = KEY_LIGHT * max(dot(up, light), 0.0) * (1.0 - 0.7 * blocked * inside);
    pixel = vec4(to_screen(to_linear(colour) * (key + SKY_LIGHT * mix(1.0, open_sky(position, up), inside))), 1.0);
}
