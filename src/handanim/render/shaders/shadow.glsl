#ifdef FILTERED
uniform sampler2DShadow shadow_map;
#else
uniform sampler2D shadow_map;
#endif
uniform mat4 light_matrix;
uniform float reach;  // mm from the middle of the shadow map to its edge
const float GOLDEN_ANGLE = 2.399963;

// The position in the shadow map, and the depth from the light, all from 0 to 1.
vec3 in_light(vec3 position) { return 0.5 * (light_matrix * vec4(position, 1.0)).xyz + 0.5; }

// From 1 to 0 toward the map's edge. Beyond it, the last texel would shadow everything.
float in_map(vec3 spot) {
    vec2 edge = abs(2.0 * spot.xy - 1.0);
    return clamp(8.0 * (1.0 - max(edge.x, edge.y)), 0.0, 1.0);
}

// Point i of n, spread evenly over the unit disc.
vec2 disc(int i, int n) {
    float angle = GOLDEN_ANGLE * float(i);
    return sqrt((float(i) + 0.5) / float(n)) * vec2(cos(angle), sin(angle));
}

#ifdef FILTERED
// Where shadows are worked out for each pixel, the map's texels would show as a dither. Here each is blended with the next.
float key_visibility(vec3 position, vec3 normal) {
    float size = reach / 480.0;
    vec3 spot = in_light(position + 2.2 * size * normal);
    spot.z = min(spot.z, 0.999);
    float seen = 0.0;
    for (int i = 0; i < 9; ++i) {
        vec2 offset = 3.0 * size * disc(i, 9);
        seen += textureLod(shadow_map, spot + vec3(offset, -2.0 * size - 1.2 * length(offset)) / (2.0 * reach), 0.0);
    }
    return mix(1.0, seen / 9.0, in_map(spot));
}
#else
// How many mm nearer to the light the closest surface is, `offset` mm to the side.
float blocker(vec3 spot, vec2 offset) {
    return (min(spot.z, 0.999) - textureLod(shadow_map, spot.xy + offset / (2.0 * reach), 0.0).r) * 2.0 * reach;
}

float key_visibility(vec3 position, vec3 normal) {
    float size = reach / 480.0;  // 1 for a hand; a larger model has coarser texels
    vec3 spot = in_light(position + 2.2 * size * normal);
    float blocked = 0.0;
    for (int i = 0; i < 12; ++i) {
        vec2 offset = 4.5 * size * disc(i, 12);
        // The margin grows with the offset, so that a slope does not shadow itself.
        blocked += smoothstep(0.0, 7.0 * size, blocker(spot, offset) - 1.2 * length(offset));
    }
    // A driver that fuses multiply and add gives -3e-8 in full shadow, whose square root is undefined.
    return max(1.0 - in_map(spot) * blocked / 12.0, 0.0);
}
#endif
