layout(location = 0) in vec3 position;
layout(location = 2) in vec4 colour;
uniform mat4 clip_matrix;
out float opacity;

void main() {
    opacity = colour.a;
    gl_Position = clip_matrix * vec4(position, 1.0);
}
