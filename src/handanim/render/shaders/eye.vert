layout(location = 0) in vec4 node;  // in the view, then in the ideal camera's picture
uniform vec4 region;
out vec2 in_layer;
out vec2 in_movie;

void main() {
    in_layer = node.zw;
    in_movie = mix(region.xy, region.zw, vec2(node.x, 1.0 - node.y));
    gl_Position = vec4(2.0 * node.xy - 1.0, 0.0, 1.0);
}
