// A MATTE mesh is lit at its vertices. A COARSE one has even its shadows worked out here.
in vec4 colour;
out vec4 pixel;

#ifdef MATTE
void main() { pixel = colour; }
#else
in vec3 position;
in vec3 normal;
in float open;
in float sunlit;
uniform float glow;
#include "lighting.glsl"
#include "shadow.glsl"

void main() {
    vec3 n = direction(normal);
    // A pixel on an edge is shaded at its centre, which may lie outside the triangle. There the inputs overshoot.
    float sky = clamp(open, 0.0, 1.0);
#ifdef COARSE
    pixel = shade(colour, glow, position, n, key_visibility(position, n), sky);
#else
    pixel = shade(colour, glow, position, n, clamp(sunlit, 0.0, 1.0), sky);
#endif
}
#endif
