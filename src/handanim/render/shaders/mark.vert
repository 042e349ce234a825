layout(location = 0) in vec2 corner;
layout(location = 1) in vec4 ends;
layout(location = 2) in vec2 in_radii;
layout(location = 3) in vec4 in_colour;
uniform vec2 view_size;
out vec2 local;  // along the segment from its start, and across it
flat out float span;
flat out vec2 radii;
flat out vec4 colour;

void main() {
    span = distance(ends.xy, ends.zw);
    radii = in_radii;
    colour = in_colour;
    vec2 along = span > 1e-4 ? (ends.zw - ends.xy) / span : vec2(1.0, 0.0);
    local = vec2(corner.x * span, 0.0) + (2.0 * corner - 1.0) * (radii.x + 1.0);
    vec2 place = (ends.xy + local.x * along + local.y * vec2(-along.y, along.x)) / view_size;
    gl_Position = vec4(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0);
}
