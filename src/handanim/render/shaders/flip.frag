// Any drawing at all into the back buffer, which the card can do only once the flip has freed that buffer.
out vec4 pixel;

void main() {
    pixel = vec4(0.0, 0.0, 0.0, 1.0);
}
