#include "lighting.glsl"
in vec3 rest;
in vec4 detail;  // nail, mm along the finger from a joint, wrinkles, crease

// Smooth waves from -1 to 1 that do not visibly repeat.
vec3 waves(vec3 at) { return sin(at + 1.7 * sin(1.31 * at.yzx + 0.67 * at.zxy)); }

void main() {
    vec3 n = normalize(normal);
    float nail = smoothstep(0.35, 0.65, detail.x), along = detail.y;
    float pixel_mm = length(fwidth(rest));
    vec3 broad = waves(0.13 * rest), fine = waves(0.9 * rest + 2.0 * broad);
    // Detail finer than a pixel would sparkle, so it fades out with distance.
    float resolved = (1.0 - smoothstep(0.6, 2.2, pixel_mm)) * (1.0 - nail);
    float bowed = along * (1.0 + 0.25 * broad.x) + 0.25 * fine.y;
    float wrinkle = detail.z * smoothstep(0.1, 1.0, cos(2.7 * bowed)) * exp(-0.035 * along * along) * resolved;
    float crease = detail.w * exp(-bowed * bowed / (0.5 + pixel_mm * pixel_mm));
    float cuticle = 4.0 * nail * (1.0 - nail);
    vec3 albedo = to_linear(colour.rgb);
    albedo *= 1.0 + (1.0 - nail) * (broad.x * broad.y + 0.5 * broad.z) * vec3(0.012, 0.034, 0.036);
    albedo *= 1.0 + 0.03 * resolved * fine.x * fine.z;
    albedo *= 1.0 - (0.6 * wrinkle + crease + 0.7 * cuticle) * vec3(0.2, 0.3, 0.32);
    float gloss = mix(finish.x * (1.0 + 0.35 * resolved * fine.x * fine.y - wrinkle), 0.24, nail);
    shade(albedo, n, gloss, mix(finish.y, 60.0, nail));
}
