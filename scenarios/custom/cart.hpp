// A cart on a rail, which a force should bring to rest at 0. It is the system of policy.cpp and control.cpp.
#pragma once

struct Cart {
    double position = 0;
    double speed = 0;

    /// Half a second under a force. Returns what that step costs.
    double step(double force) {
        const double cost = position * position + 0.5 * speed * speed + 0.2 * force * force;
        position += 0.5 * speed;
        speed += 0.5 * force;
        return cost;
    }
};
