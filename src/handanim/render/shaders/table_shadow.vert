layout(location = 0) in vec2 corner;
layout(location = 1) in vec4 strip;
uniform mat4 clip_matrix;
out vec2 place;

void main() {
    place = strip.xy * (1.0 - corner) + strip.zw * corner;  // exact at both ends, so that strips meet
    gl_Position = clip_matrix * vec4(place, 0.0, 1.0);
}
