// Light adds up in linear values. A gamma of 2 is close enough to sRGB, and far cheaper in software.
vec3 to_linear(vec3 colour) { return colour * colour; }

// A soft shoulder keeps highlights from clipping.
vec3 to_screen(vec3 light) { return sqrt(max(light, 0.0) * inversesqrt(1.0 + 0.3 * light * light)); }

uniform vec3 KEY_LIGHT;
uniform vec3 SKY_LIGHT;
uniform vec3 BOUNCE_LIGHT;
