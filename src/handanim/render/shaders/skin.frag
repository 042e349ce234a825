in vec4 lit;
in vec4 shine;
in vec3 grain;  // the place on the skin at rest, roughly in mm
in vec4 detail;  // nail, mm along the finger from a joint, wrinkles, crease
out vec4 pixel;
#include "lighting.glsl"

// Close to a cosine and to exp(-x), at a fraction of their cost in software.
vec3 wave(vec3 at) {
    vec3 ramp = abs(2.0 * fract(0.159155 * at) - 1.0);
    return ramp * ramp * (6.0 - 4.0 * ramp) - 1.0;
}

float fade(float x) {
    float left = max(1.0 - 0.22 * x, 0.0);
    left *= left;
    return left * left;
}

void main() {
    float nail = smoothstep(0.35, 0.65, detail.x), along = detail.y;
    float pixel_mm = 1.05 * length(fwidth(grain));
    vec3 fine = wave(grain + 1.7 * wave(1.31 * grain.yzx + 0.67 * grain.zxy));
    // Detail finer than a pixel would sparkle, so it fades out with distance.
    float resolved = (1.0 - smoothstep(0.6, 2.2, pixel_mm)) * (1.0 - nail);
    float bowed = along + 0.25 * fine.y;
    float wrinkle = detail.z * smoothstep(0.1, 1.0, wave(vec3(2.7 * bowed)).x) * fade(0.035 * along * along) * resolved;
    float crease = detail.w * fade(bowed * bowed / (0.5 + pixel_mm * pixel_mm));
    float cuticle = 4.0 * nail * (1.0 - nail);
    vec3 tint = (1.0 + 0.03 * resolved * fine.x * fine.z) * (1.0 - (0.6 * wrinkle + crease + 0.7 * cuticle) * vec3(0.2, 0.3, 0.32));
    float gloss = mix(finish.x * (1.0 + 0.35 * resolved * fine.x * fine.y - wrinkle), 0.24, nail);
    pixel = vec4(to_screen(lit.rgb * tint + gloss * highlight(shine, mix(finish.y, 60.0, nail))), 1.0) * lit.a;
}
