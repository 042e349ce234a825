uniform vec3 eye;
uniform vec3 light;
uniform vec3 up;
uniform vec4 finish;  // gloss, sharpness, translucency, metal
#include "colour.glsl"

// As normalize, which is undefined for a vector of no length.
vec3 direction(vec3 vector) { return vector * inversesqrt(max(dot(vector, vector), 1e-20)); }

// The light that a surface scatters. `seen` is its share of the main light, and `open` its share of the sky.
vec3 scattered(vec3 n, vec3 view, float seen, float open) {
    float translucency = finish.z;
    // In skin, red light travels farthest: it wraps round the form and seeps into shadows and creases.
    vec3 wrap = 0.04 + translucency * vec3(0.34, 0.19, 0.14);
    vec3 key = max((dot(n, light) + wrap) / (1.0 + wrap), 0.0);
    key *= mix(vec3(seen), vec3(0.06 + 0.94 * sqrt(seen), seen, seen), 0.55 * translucency);
    vec3 occlusion = mix(vec3(open), vec3(sqrt(open), open, open * (0.85 + 0.15 * open)), 0.75 * translucency);
    vec3 fill = mix(BOUNCE_LIGHT, SKY_LIGHT, 0.5 + 0.5 * dot(n, up)) * (0.75 + 0.45 * max(dot(n, view), 0.0));
    return (KEY_LIGHT * key + fill * occlusion) * (1.0 - 0.6 * finish.w);
}

// All of its light but the highlight.
vec3 broad_light(vec3 albedo, vec3 n, vec3 view, float seen, float open, float gloss) {
    float grazing = 1.0 - max(dot(n, view), 0.0);
    grazing *= grazing;
    vec3 mirrored = mix(BOUNCE_LIGHT, 2.2 * SKY_LIGHT, smoothstep(-0.2, 0.5, dot(reflect(-view, n), up)));
    vec3 sheen = 1.3 * gloss * grazing * grazing + 0.7 * finish.w * albedo;
    return albedo * scattered(n, view, seen, open) + mirrored * open * sheen;
}

// How far the normal is from mirroring the main light into the eye, and how much of that light arrives.
vec4 glint(vec3 n, vec3 view, float seen) {
    return vec4(n - direction(light + view), smoothstep(0.0, 0.25, dot(n, light)) * seen);
}

vec3 highlight(vec4 glint, float sharpness) {
    return KEY_LIGHT * glint.w * exp2(-0.73 * sharpness * dot(glint.xyz, glint.xyz));
}

vec4 shade(vec4 colour, float glow, vec3 position, vec3 n, float seen, float open) {
    vec3 view = direction(eye - position), albedo = to_linear(colour.rgb);
    vec3 lit = broad_light(albedo, n, view, seen, open, finish.x);
    lit += finish.x * highlight(glint(n, view, seen), finish.y) * mix(vec3(1.0), albedo, finish.w);
    return vec4(mix(to_screen(lit), colour.rgb, glow), 1.0) * colour.a;
}
