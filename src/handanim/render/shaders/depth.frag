in float opacity;

void main() {
#ifdef FADES
    // A dither lets the shadow of a fading arm fade with it.
    float threshold = fract(dot(floor(gl_FragCoord.xy), vec2(0.7548777, 0.5698403)));
    if (opacity < 0.999 * threshold) discard;
#endif
}
