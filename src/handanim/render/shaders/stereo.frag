// Two pictures in one place: ANAGLYPH or INTERLEAVED.
uniform sampler2D left;
uniform sampler2D right;
uniform float bottom_edge;  // of this frame, in the screen's rows from its top
uniform float row_pitch;  // the screen's rows for each of the frame's
out vec4 pixel;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    vec3 first = texelFetch(left, at, 0).rgb, second = texelFetch(right, at, 0).rgb;
#ifdef ANAGLYPH
    // The red eye gets brightness, not red: skin would otherwise be far brighter in one eye.
    pixel = vec4(dot(first, vec3(0.299, 0.587, 0.114)), second.gb, 1.0);
#else
    int row = int(floor(bottom_edge - (float(at.y) + 0.5) * row_pitch));
    pixel = vec4((row & 1) == 0 ? first : second, 1.0);
#endif
}
