in vec3 position;
in vec3 normal;
in vec4 colour;
in float open;
in float sunlit;
uniform vec3 eye;
uniform vec3 light;
uniform vec3 up;
uniform vec4 finish;  // gloss, sharpness, translucency, metal
uniform float glow;
out vec4 pixel;
#include "colour.glsl"
#include "shadow.glsl"

void shade(vec3 albedo, vec3 n, float gloss, float sharpness) {
    vec3 view = normalize(eye - position);
    float translucency = finish.z, metal = finish.w;
    float facing = dot(n, light);
#ifdef COARSE
    float seen = key_visibility(position, n);
#else
    float seen = sunlit;
#endif
    // In skin, red light travels farthest: it wraps round the form and seeps into shadows and creases.
    vec3 wrap = 0.04 + translucency * vec3(0.34, 0.19, 0.14);
    vec3 key = max((facing + wrap) / (1.0 + wrap), 0.0);
    key *= mix(vec3(seen), vec3(0.06 + 0.94 * sqrt(seen), seen, seen), 0.55 * translucency);
    vec3 occlusion = mix(vec3(open), vec3(sqrt(open), open, open * (0.85 + 0.15 * open)), 0.75 * translucency);
    float head_on = max(dot(n, view), 0.0);
    vec3 fill = mix(BOUNCE_LIGHT, SKY_LIGHT, 0.5 + 0.5 * dot(n, up)) * (0.75 + 0.45 * head_on);
    float grazing = (1.0 - head_on) * (1.0 - head_on);
    grazing *= grazing;
    float highlight = pow(max(dot(n, normalize(light + view)), 0.0), sharpness) * smoothstep(0.0, 0.25, facing) * seen;
    vec3 mirrored = mix(BOUNCE_LIGHT, 2.2 * SKY_LIGHT, smoothstep(-0.2, 0.5, dot(reflect(-view, n), up)));
    vec3 lit = albedo * (KEY_LIGHT * key + fill * occlusion) * (1.0 - 0.6 * metal);
    lit += gloss * highlight * KEY_LIGHT * mix(vec3(1.0), albedo, metal);
    lit += mirrored * open * (1.3 * gloss * grazing + 0.7 * metal * albedo);
    pixel = vec4(mix(to_screen(lit), colour.rgb, glow), 1.0) * colour.a;
}
