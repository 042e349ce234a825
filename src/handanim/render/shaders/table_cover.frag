// On the table: the COVER from the main light and how high that is, or else the share of the SKY.
in vec2 place;
uniform mat4 table_matrix;
uniform vec3 up;
out vec4 pixel;
#include "shadow.glsl"
#include "sky.glsl"
const float HIGHEST_MM = 400.0;

void main() {
    vec3 position = (table_matrix * vec4(place, 0.0, 1.0)).xyz;
    vec3 spot = in_light(position);
    vec2 edge = abs(2.0 * spot.xy - 1.0);
    float inside = 1.0 - smoothstep(0.85, 1.0, max(edge.x, edge.y));
#ifdef SKY
    // Its faint outskirts are left out, so that most of the table need not be drawn again.
    pixel = vec4(mix(1.0, open_sky(position, up) + 0.03, inside));
#else
    float gap = blocker(spot, vec2(0.0));
    pixel = inside * step(0.0, gap) * vec4(1.0, gap / HIGHEST_MM, 0.0, 1.0);
#endif
}
