// The shadows on the table, worked out once for both eyes: red is the main light, green the sky.
in vec2 place;
uniform mat4 table_matrix;
uniform vec3 up;
out vec4 pixel;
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
    float blocked = 0.0;
    if (blockers > 0.0) {
        // The higher the hand, the softer its shadow.
        float radius = clamp(0.11 * height / blockers, 4.0, 22.0);
        for (int i = 0; i < 20; ++i) blocked += smoothstep(-6.0, 0.0, blocker(spot, radius * disc(i, 20))) / 20.0;
    }
    vec2 edge = max(abs(2.0 * place - 1.0), abs(2.0 * spot.xy - 1.0));
    float inside = 1.0 - smoothstep(0.7, 0.98, max(edge.x, edge.y));
    pixel = vec4(1.0 - blocked * inside, mix(1.0, open_sky(position, up), inside), 0.0, 1.0);
}
