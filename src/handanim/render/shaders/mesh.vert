layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;
layout(location = 2) in vec4 in_colour;
layout(location = 3) in vec3 in_rest;
layout(location = 4) in vec4 in_detail;
uniform mat4 clip_matrix;
out vec3 position;
out vec3 normal;
out vec4 colour;
out vec3 rest;
out vec4 detail;
out float open;
out float sunlit;  // soft shadows vary slowly, so on a fine mesh the vertices are enough
#include "shadow.glsl"
#include "sky.glsl"

void main() {
    position = in_position;
    normal = in_normal;
    colour = in_colour;
    rest = in_rest;
    detail = in_detail;
    open = open_sky(in_position, in_normal);
    sunlit = key_visibility(in_position, in_normal);
    gl_Position = clip_matrix * vec4(in_position, 1.0);
}
