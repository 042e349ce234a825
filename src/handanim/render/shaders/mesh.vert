layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;
layout(location = 2) in vec4 in_colour;
uniform mat4 clip_matrix;
uniform vec4 table;  // its plane
out vec4 colour;
#include "shadow.glsl"
#include "sky.glsl"
#ifdef MATTE
#include "lighting.glsl"
#else
out vec3 position;
out vec3 normal;
out float open;
out float sunlit;  // soft shadows vary slowly, so on a fine mesh the vertices are enough
#endif

void main() {
    float sky = open_sky(in_position, in_normal), sun = key_visibility(in_position, in_normal);
#ifdef MATTE
    colour = shade(in_colour, 0.0, in_position, in_normal, sun, sky);
#else
    position = in_position;
    normal = in_normal;
    colour = in_colour;
    open = sky;
    sunlit = sun;
#endif
    gl_ClipDistance[0] = dot(table, vec4(in_position, 1.0));
    gl_Position = clip_matrix * vec4(in_position, 1.0);
}
