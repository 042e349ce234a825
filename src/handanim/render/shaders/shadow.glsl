uniform sampler2D shadow_map;
uniform mat4 light_matrix;
uniform float reach;  // mm from the middle of the shadow map to its edge

// The position in the shadow map, and the depth from the light, all from 0 to 1.
vec3 in_light(vec3 position) { return 0.5 * (light_matrix * vec4(position, 1.0)).xyz + 0.5; }

// Point i of n, spread evenly over the unit disc.
vec2 disc(int i, int n) {
    float angle = 2.399963 * float(i);
    return sqrt((float(i) + 0.5) / float(n)) * vec2(cos(angle), sin(angle));
}

// How many mm nearer to the light the closest surface is, `offset` mm to the side.
float blocker(vec3 spot, vec2 offset) {
    return (min(spot.z, 0.999) - textureLod(shadow_map, spot.xy + offset / (2.0 * reach), 0.0).r) * 2.0 * reach;
}
