#include "static/explore/particle_tasks.hpp"

#include <numeric>

#include "execution/records.hpp"

namespace rarely {
namespace {

/// Single points come this many times more to a task than chains do, which makes the tasks about as long.
constexpr std::size_t points_per_chain = 4;

Record to_record(const Particles& particles, std::initializer_list<double> extras = {}) {
    Record record;
    record.reserve(particles.points.all().size() + particles.size() + 1 + extras.size());
    append_part(record, particles.scores);
    record.insert(record.end(), particles.points.all().begin(), particles.points.all().end());
    record.insert(record.end(), extras);
    return record;
}

Particles gather(const Space& space, const std::vector<Record>& records, Run& run) {
    Particles all;
    std::vector<std::size_t> starts;
    for (const Record& record : records) {
        starts.push_back(all.size());
        const auto scores = RecordReader(record).part();
        all.scores.insert(all.scores.end(), scores.begin(), scores.end());
    }
    all.points.reshape(space.dimension(), all.size());
    run.for_each(records.size(), [&](std::size_t i) {
        RecordReader reader(records[i]);
        const std::size_t count = reader.part().size();
        all.points.paste(Block(reader.take(count * space.dimension()).data(), space.dimension(), count), starts[i]);
    });
    return all;
}

std::size_t task_count(std::size_t count, std::size_t size) { return (count + size - 1) / size; }

}  // namespace

Particles map_particles(const Space& space, std::size_t count, Run& run,
                        const std::function<Particles(std::size_t, std::size_t, Stream&)>& make) {
    run.spend(static_cast<double>(count));
    const std::size_t size = points_per_chain * space.grain();
    const auto task = [&](std::size_t index, Stream& stream) {
        return to_record(make(index * size, std::min(size, count - index * size), stream));
    };
    return gather(space, run.map(task_count(count, size), task), run);
}

Particles draw_particles(const Space& space, const Target& target, std::size_t count, Run& run) {
    return map_particles(space, count, run, [&](std::size_t /*first*/, std::size_t size, Stream& stream) {
        return draw_particles(space, target, size, stream);
    });
}

void rescore(const Space& space, Particles& particles, Run& run) {
    particles =
        map_particles(space, particles.size(), run, [&](std::size_t first, std::size_t size, Stream& /*stream*/) {
            std::vector<std::size_t> indices(size);
            std::iota(indices.begin(), indices.end(), first);
            Particles part = particles.select(indices);
            rescore(space, Space::OnNan::keep, part);
            return part;
        });
}

std::vector<Record> margins_at(const Space& space, const Matrix& points, Run& run) {
    run.spend(static_cast<double>(points.columns()));
    const std::size_t size = points_per_chain * space.grain();
    const auto task = [&](std::size_t index, Stream& /*stream*/) {
        const Lease work;
        work->points.take_columns(points, index * size, std::min(size, points.columns() - index * size));
        space.to_inputs(work->points, work->inputs);
        space.margins(work->inputs, work->margins);
        return Record(work->margins.all().begin(), work->margins.all().end());
    };
    std::vector<Record> margins(space.model().modes.names.size());
    for (const Record& record : run.map(task_count(points.columns(), size), task)) {
        RecordReader reader(record);
        for (Record& own : margins) {
            const auto part = reader.take(record.size() / margins.size());
            own.insert(own.end(), part.begin(), part.end());
        }
    }
    return margins;
}

Walked walk_chains(const Space& space, const Particles& from, std::span<const std::size_t> seeds, const Walk& walk,
                   Run& run) {
    run.spend(static_cast<double>(seeds.size() * walk.moves()));
    const std::size_t size = space.grain();
    const std::vector<Record> records = run.map(task_count(seeds.size(), size), [&](std::size_t index, Stream& stream) {
        const auto part = seeds.subspan(index * size, std::min(size, seeds.size() - index * size));
        const Walked walked = walk_chains(space, from.select(part), walk, stream);
        const double share = static_cast<double>(part.size()) / static_cast<double>(seeds.size());
        return to_record(walked.particles, {share * walked.acceptance, share * walked.forgetting});
    });
    Walked all{gather(space, records, run)};
    for (const Record& record : records) {
        all.acceptance += record[record.size() - 2];
        all.forgetting += record.back();
    }
    return all;
}

}  // namespace rarely
