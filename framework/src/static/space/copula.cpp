#include "static/space/copula.hpp"

#include <Eigen/Cholesky>

#include "rarely/error.hpp"

namespace rarely {

std::map<std::size_t, std::vector<Coefficient>> factor_copula(const std::vector<Correlation>& correlations) {
    // The factor is dense, so its memory and each point's time grow with the square of this.
    constexpr std::size_t max_correlated = 2000;
    std::map<std::size_t, Eigen::Index> position;
    for (const Correlation& pair : correlations) position[pair.first] = position[pair.second] = 0;
    if (position.size() > max_correlated)
        throw InputError("at most " + std::to_string(max_correlated) + " inputs may be correlated");
    std::vector<std::size_t> inputs;
    for (auto& [input, index] : position) {
        index = static_cast<Eigen::Index>(inputs.size());
        inputs.push_back(input);
    }
    const auto size = static_cast<Eigen::Index>(inputs.size());
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(size, size);
    for (const auto& [first, second, value] : correlations) {
        matrix(position[first], position[second]) = matrix(position[second], position[first]) = value;
    }
    const Eigen::LLT<Eigen::MatrixXd> cholesky(matrix);
    if (cholesky.info() != Eigen::Success)
        throw InputError("the correlation matrix is not positive definite: these values cannot all hold at once");
    std::map<std::size_t, std::vector<Coefficient>> factor;
    for (const auto& [input, row] : position) {
        for (Eigen::Index column = 0; column <= row; ++column) {
            if (const double value = cholesky.matrixLLT()(row, column); value != 0)
                factor[input].push_back({inputs[column], value});
        }
    }
    return factor;
}

}  // namespace rarely
