layout(location = 0) in vec2 corner;
layout(location = 1) in vec4 strip;
uniform float flip;
out vec2 place;

void main() {
    place = strip.xy * (1.0 - corner) + strip.zw * corner;
    gl_Position = vec4((2.0 * place - 1.0) * vec2(flip, 1.0), 1.0, 1.0);
}
