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
out vec4 pixel;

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
    vec4 scene = opacity * texture(layer, in_layer);
    result = scene.rgb + (1.0 - scene.a) * result;
#endif
    pixel = vec4(result, 1.0);
}
