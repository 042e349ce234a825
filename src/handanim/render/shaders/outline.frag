// Within the meshes' outline: WIPE the samples, or else take their mean.
in vec2 place;
uniform sampler2DMS samples;
uniform vec2 size;
uniform float opacity;
out vec4 pixel;

void main() {
    pixel = vec4(0.0);
#ifndef WIPE
    for (int i = 0; i < SAMPLES; ++i) pixel += texelFetch(samples, ivec2(place * size), i);
    pixel *= opacity / float(SAMPLES);
#endif
}
