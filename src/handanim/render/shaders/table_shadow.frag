// What is left of the table's light.
in vec2 place;
uniform sampler2D shade;
out vec4 pixel;

void main() { pixel = vec4(texture(shade, place).rrr, 1.0); }
