in vec2 local;
flat in float span;
flat in vec2 radii;
flat in vec4 colour;
out vec4 pixel;

void main() {
    if (radii.y < -1.5 && (local.x < 0.0 || local.x >= span)) discard;
    float away = length(vec2(local.x - clamp(local.x, 0.0, span), local.y));
    float cover = clamp(radii.x - away + 0.5, 0.0, 1.0) * clamp(away - radii.y + 0.5, 0.0, 1.0);
    pixel = vec4(colour.rgb, 1.0) * colour.a * cover;
}
