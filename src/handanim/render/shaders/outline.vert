layout(location = 0) in vec2 corner;
uniform float flip;
out vec2 place;

void main() {
    place = corner;
    gl_Position = vec4((2.0 * corner - 1.0) * vec2(flip, 1.0), 1.0, 1.0);
}
