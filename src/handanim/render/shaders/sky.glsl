uniform vec4 balls[32];
uniform int ball_count;

// The share of the sky that a surface sees past the balls.
float open_sky(vec3 position, vec3 normal) {
    float open = 1.0;
    for (int i = 0; i < ball_count; ++i) {
        vec3 toward = balls[i].xyz - position;
        float radius2 = balls[i].w * balls[i].w;
        float distance2 = max(dot(toward, toward), max(radius2, 1e-12));  // never 0, to divide by
        open *= 1.0 - 0.85 * max(dot(normal, toward), 0.0) * inversesqrt(distance2) * radius2 / distance2;
    }
    return max(open, 0.0);
}
