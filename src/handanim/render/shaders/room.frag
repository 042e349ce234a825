// The table's TOP, the FRAME of the furniture, the WALLS with the floor, or only DEPTH. All is in the room's axes, in mm.
in vec3 position;
flat in vec3 normal;
flat in vec3 low;
flat in vec3 high;
uniform sampler2D patterns;  // wood, speckle, weave
uniform vec3 light;
uniform vec2 half_top;
uniform vec4 sitter;  // the middle of the seat, and 1 if somebody is on it
uniform vec3 colour;
uniform vec3 pattern;
out vec4 pixel;
#include "colour.glsl"
const vec3 WALL = vec3(0.66, 0.67, 0.66), SKIRTING = vec3(0.80, 0.80, 0.78), FLOOR = vec3(0.36, 0.38, 0.41);
const vec3 PAINT = vec3(0.40, 0.41, 0.43);
const float BEVEL_MM = 4.0, SKIRTING_MM = 90.0;
const float TRUNK_MM = 470.0, TRUNK_RADIUS_MM = 210.0, SKY_SHADE_MM = 550.0;  // the last was set by eye

vec3 lit(vec3 n, float seen, float open) {
    return KEY_LIGHT * max(dot(n, light), 0.0) * seen + mix(BOUNCE_LIGHT, SKY_LIGHT, 0.5 + 0.5 * n.z) * open;
}

// The normal of a box whose edges are rounded.
vec3 rounded() {
    vec3 beyond = position - clamp(position, low + BEVEL_MM, high - BEVEL_MM);
    return beyond * inversesqrt(max(dot(beyond, beyond), 1e-6));
}

// 1 under the table, and 0 beside it.
float under_table(vec2 place, float blur) {
    vec2 inside = half_top - abs(place);
    return smoothstep(-blur, blur, inside.x) * smoothstep(-blur, blur, inside.y);
}

// The share of the main light, and of the sky, that passes the actor, whose trunk is taken as a still, upright capsule.
vec2 past_sitter() {
    vec3 base = sitter.xyz + vec3(0.0, 0.0, 60.0) - position;
    float level = max(dot(light.xy, light.xy), 1e-4);
    float rise = clamp(dot(base.xy, light.xy) / level * light.z - base.z, 0.0, TRUNK_MM);
    vec3 nearest = base + vec3(0.0, 0.0, rise);  // on its axis, to the ray toward the light
    float along = max(dot(nearest, light), 0.0), blur = 40.0 + 0.11 * along;
    float key = smoothstep(-blur, blur, length(nearest - along * light) - TRUNK_RADIUS_MM);
    vec3 beside = base + vec3(0.0, 0.0, clamp(-base.z, 0.0, TRUNK_MM));
    float sky = 1.0 - 0.45 / (1.0 + dot(beside, beside) / (SKY_SHADE_MM * SKY_SHADE_MM));
    return mix(vec2(1.0), vec2(0.2 + 0.8 * key, sky), sitter.w);
}

void main() {
#ifdef DEPTH
    pixel = vec4(0.0);
#else
    vec2 place = abs(normal.z) > 0.5 ? position.xy : vec2(position.x + position.y, position.z);
    // Where the ray toward the light comes up to the table's top.
    vec2 toward = position.xy - position.z * light.xy / max(light.z, 0.2);
#ifdef TOP
    vec2 span = pattern.x > 0.0 ? vec2(1700.0, 330.0) : vec2(380.0);
    float grain = dot(texture(patterns, place / span + 0.37, -0.7).rgb - 0.5, pattern);
    vec3 albedo = to_linear(colour) * (1.0 + grain * mix(vec3(0.5), vec3(0.46, 0.56, 0.68), pattern.x));
    float pool = 1.0 + 0.07 * dot(position.xy / half_top, light.xy);  // a little brighter toward the light
    vec3 result = albedo * lit(rounded(), pool, 1.0);
#elif defined(FRAME)
    float seen = 1.0 - 0.8 * under_table(toward, 10.0 + 0.2 * abs(position.z));
    float open = 1.0 - 0.5 * under_table(position.xy, 60.0) * smoothstep(-400.0, 0.0, position.z);
    vec3 result = to_linear(PAINT) * lit(rounded(), seen * past_sitter().x, 1.3 * open);
#else
    float on_floor = step(0.5, normal.z), height = position.z - low.z;
    float pixel_mm = fwidth(height) + 0.5;
    vec3 paint = mix(mix(SKIRTING, WALL, smoothstep(-pixel_mm, pixel_mm, height - SKIRTING_MM)), FLOOR, on_floor);
    // The speckle also keeps slow gradients from showing as bands.
    float grain = (texture(patterns, place / 1500.0, -0.7).g - 0.5) * mix(0.12, 0.55, on_floor);
    vec3 away = min(position - low, high - position) + 1e4 * abs(normal);  // from the other walls
    vec3 nearness = max(1.0 - away / 600.0, 0.0);
    vec3 corner = 1.0 - 0.25 * nearness * nearness;
    float open = corner.x * corner.y * corner.z * (1.0 - 0.7 * on_floor * under_table(position.xy, 220.0));
    float seen = 1.0 - 0.7 * on_floor * under_table(toward, 150.0);
    vec2 past = past_sitter();
    vec3 result = to_linear(paint) * (1.0 + grain) * lit(normal, 0.55 * seen * open * past.x, 1.5 * open * past.y);
#endif
    pixel = vec4(to_screen(result), 1.0);
#endif
}
