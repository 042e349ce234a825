layout(location = 0) in vec2 corner;
uniform mat4 clip_matrix;
uniform mat4 table_matrix;
out vec3 position;
out vec2 place;

void main() {
    vec2 local = 6.0 * (2.0 * corner - 1.0);
    place = 0.5 * local + 0.5;
    position = (table_matrix * vec4(local, 0.0, 1.0)).xyz;
    gl_Position = clip_matrix * vec4(position, 1.0);
}
