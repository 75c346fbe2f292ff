#include "numeric/symmetric.hpp"

#include <Eigen/Eigenvalues>

namespace rarely {

std::vector<Eigenpair> eigenpairs(const std::vector<double>& matrix, std::size_t size) {
    const auto rank = static_cast<Eigen::Index>(size);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
        Eigen::Map<const Eigen::MatrixXd>(matrix.data(), rank, rank));
    std::vector<Eigenpair> pairs;
    for (Eigen::Index i = rank; i-- > 0;) {
        const double* vector = solver.eigenvectors().col(i).data();
        pairs.push_back({solver.eigenvalues()[i], {vector, vector + rank}});
    }
    return pairs;
}

}  // namespace rarely
