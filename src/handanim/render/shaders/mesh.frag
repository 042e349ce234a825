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
    vec3 n = normalize(normal);
#ifdef COARSE
    pixel = shade(colour, glow, position, n, key_visibility(position, n), open);
#else
    pixel = shade(colour, glow, position, n, sunlit, open);
#endif
}
#endif
