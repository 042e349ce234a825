// Light adds up in linear values. A gamma of 2 is close enough to sRGB, and far cheaper in software.
vec3 to_linear(vec3 colour) { return colour * colour; }

// A soft shoulder keeps highlights from clipping.
vec3 to_screen(vec3 light) { return sqrt(max(light, 0.0) * inversesqrt(1.0 + 0.3 * light * light)); }

const vec3 KEY_LIGHT = vec3(0.80, 0.775, 0.73);
const vec3 SKY_LIGHT = vec3(0.36, 0.375, 0.41);
const vec3 BOUNCE_LIGHT = vec3(0.20, 0.185, 0.175);
