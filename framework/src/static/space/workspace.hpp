#pragma once

#include <memory>
#include <vector>

#include "numeric/matrix.hpp"

namespace rarely {

/// The buffers of one task.
struct Workspace {
    /// Points in normal scores, the same points as the model sees them, and what it made of them.
    Matrix points;
    Matrix inputs;
    Matrix margins;
    Scratch outputs;
    Scratch scores;
    Matrix spare;
};

/// Borrows a workspace from this thread's pool. A pool, since a model may itself run tasks on this thread.
class Lease {
public:
    Lease() {
        if (idle().empty()) idle().push_back(std::make_unique<Workspace>());
        workspace_ = std::move(idle().back());
        idle().pop_back();
    }
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease() { idle().push_back(std::move(workspace_)); }

    Workspace& operator*() const { return *workspace_; }
    Workspace* operator->() const { return workspace_.get(); }

private:
    static std::vector<std::unique_ptr<Workspace>>& idle() {
        thread_local std::vector<std::unique_ptr<Workspace>> workspaces;
        return workspaces;
    }

    std::unique_ptr<Workspace> workspace_;
};

}  // namespace rarely
