layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;
layout(location = 2) in vec3 in_low;
layout(location = 3) in vec3 in_high;
uniform mat4 clip_matrix;
out vec3 position;
flat out vec3 normal;
flat out vec3 low;  // the corners of its box
flat out vec3 high;

void main() {
    position = in_position;
    normal = in_normal;
    low = in_low;
    high = in_high;
    gl_Position = clip_matrix * vec4(in_position, 1.0);
}
