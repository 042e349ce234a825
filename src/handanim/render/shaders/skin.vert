// The skin's triangles are a few pixels large, so all that varies slowly is worked out here.
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 colour;
layout(location = 3) in vec3 rest;
layout(location = 4) in vec4 in_detail;
uniform mat4 clip_matrix;
uniform vec4 table;  // its plane
out vec4 lit;
out vec4 shine;
out vec3 grain;
out vec4 detail;
#include "lighting.glsl"
#include "shadow.glsl"
#include "sky.glsl"

void main() {
    float nail = smoothstep(0.35, 0.65, in_detail.x), seen = key_visibility(position, normal);
    // Smooth waves from -1 to 1 that do not visibly repeat.
    vec3 mottle = sin(0.13 * rest + 1.7 * sin(0.17 * rest.yzx + 0.087 * rest.zxy));
    vec3 albedo = to_linear(colour.rgb), view = direction(eye - position);
    albedo *= 1.0 + (1.0 - nail) * (mottle.x * mottle.y + 0.5 * mottle.z) * vec3(0.012, 0.034, 0.036);
    lit = vec4(broad_light(albedo, normal, view, seen, open_sky(position, normal), mix(finish.x, 0.24, nail)), colour.a);
    shine = glint(normal, view, seen);
    grain = 0.9 * rest + 2.0 * mottle;
    detail = in_detail * vec4(1.0, 1.0 + 0.25 * mottle.x, 1.0, 1.0);
    gl_ClipDistance[0] = dot(table, vec4(position, 1.0));
    gl_Position = clip_matrix * vec4(position, 1.0);
}
