// One eye's picture: the background, the MOVIE or the TABLE, and over them a LAYER of meshes that the lens bends.
in vec2 in_layer;
in vec2 in_movie;
in vec3 on_table;
uniform sampler2D layer;
uniform sampler2D movie;
uniform sampler2D shade;
uniform vec3 background;
uniform float opacity;
uniform vec3 centre;  // of the table within `shade`, and the width of that in mm
uniform sampler2D compared;
uniform float wipe;  // from the left, as a share of the view's width
in float across;
out vec4 pixel;
#ifdef FILM
#include "film.glsl"
#endif

void main() {
    vec3 result = background;
#ifdef MOVIE
    result = mix(result, texture(movie, in_movie).rgb, float(in_movie == clamp(in_movie, 0.0, 1.0)));
#endif
#ifdef TABLE
    vec2 place = on_table.xy / max(on_table.z, 1e-6);
    // The table has no edge: it melts into the background, like a photographer's sweep.
    result = mix(texture(shade, place).rgb, result, smoothstep(200.0, 1400.0, centre.z * distance(place, centre.xy)));
#endif
#ifdef LAYER
#ifdef FILM
    vec4 scene = opacity * filmed(layer, in_layer, in_movie);
#else
    vec4 scene = opacity * texture(layer, in_layer);
#endif
    result = scene.rgb + (1.0 - scene.a) * result;
#endif
#if defined(WIPE) || defined(DIFFERENCE)
    vec3 real = mix(background, texture(compared, in_movie).rgb, float(in_movie == clamp(in_movie, 0.0, 1.0)));
#endif
#ifdef WIPE
    result = mix(real, result, step(wipe, across));
#endif
#ifdef DIFFERENCE
    result = 3.0 * abs(result - real);
#endif
    pixel = vec4(result, 1.0);
}
