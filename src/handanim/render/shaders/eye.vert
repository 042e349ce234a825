layout(location = 0) in vec4 node;  // in the view, then in the ideal camera's picture
uniform vec4 region;
uniform float flip;
uniform mat4 table_matrix;
out vec2 in_layer;
out vec2 in_movie;
out float across;  // from the left of what is shown
out vec3 on_table;  // homogeneous

void main() {
    in_layer = node.zw;
    in_movie = mix(region.xy, region.zw, vec2(node.x, 1.0 - node.y));
    on_table = (table_matrix * vec4(node.zw, 1.0, 0.0)).xyz;
    across = 0.5 + flip * (node.x - 0.5);
    gl_Position = vec4((2.0 * node.xy - 1.0) * vec2(flip, 1.0), 0.0, 1.0);
}
