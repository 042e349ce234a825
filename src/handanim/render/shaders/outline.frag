// Within the meshes' outline: WIPE the samples, or else take their mean. A DRAFT has one sample.
in vec2 place;
#ifdef DRAFT
uniform sampler2D samples;
#else
uniform sampler2DMS samples;
#endif
uniform vec2 size;
uniform float opacity;
out vec4 pixel;

void main() {
    pixel = vec4(0.0);
#ifndef WIPE
    ivec2 texel = ivec2(clamp(place * size, vec2(0.0), size - 1.0));  // a fetch outside the texture is undefined
    for (int i = 0; i < SAMPLES; ++i) pixel += texelFetch(samples, texel, i);
    pixel *= opacity / float(SAMPLES);
#endif
}
