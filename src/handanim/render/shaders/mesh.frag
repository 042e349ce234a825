#include "lighting.glsl"

void main() { shade(to_linear(colour.rgb), normalize(normal), finish.x, finish.y); }
