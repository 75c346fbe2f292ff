#include <iconv.h>

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <system_error>

#include "input/kept_files.hpp"
#include "input/tree.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_file_bytes = std::size_t{128} << 20;

std::size_t line_at(std::string_view text, std::size_t position) {
    return 1 + static_cast<std::size_t>(std::count(text.begin(), text.begin() + position, '\n'));
}

std::string convert(std::string_view bytes, const char* encoding, const std::string& name) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
        throw InputError(name, 0, std::string("this system cannot read ") + encoding);
    std::string text(3 * bytes.size(), '\0');
    char* from = const_cast<char*>(bytes.data());
    char* to = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    text.resize(text.size() - room);
    if (unread > 0)
        throw InputError(name, line_at(text, text.size()),
                         std::string("this is not valid ") + encoding + "; save the file as UTF-8");
    return text;
}

/// The encoding that a byte-order mark, or the zero bytes of the first letters, give away.
const char* wide_encoding(std::string_view bytes) {
    using namespace std::string_view_literals;
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
    if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
    if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
    if (bytes.size() < 4 || bytes.size() % 2 != 0) return nullptr;
    if (bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0) return "UTF-16LE";
    return bytes[1] != 0 && bytes[0] == 0 && bytes[2] == 0 ? "UTF-16BE" : nullptr;
}

/// Names the files that people give in place of text, by their first bytes.
void refuse_binary(std::string_view bytes, const std::string& name) {
    for (const auto& [start, cause] : std::initializer_list<std::pair<std::string_view, const char*>>{
             {"\x1F\x8B", "this file is compressed with gzip; unpack it first"},
             {"BZh91AY&", "this file is compressed with bzip2; unpack it first"},
             {"\xFD"
              "7zXZ",
              "this file is compressed with xz; unpack it first"},
             {"\x28\xB5\x2F\xFD", "this file is compressed with zstd; unpack it first"},
             {"PK\x03\x04", "this is a workbook or another zip archive; save the sheet as CSV, or unpack it"},
             {"\xD0\xCF\x11\xE0", "this is a workbook or another Office document; save the sheet as CSV"}}) {
        if (bytes.starts_with(start)) throw InputError(name, 0, cause);
    }
}

/// What an XML declaration names, unless that is one of Unicode's or a part of Windows-1252; and else Windows-1252.
std::string code_page_of(std::string_view bytes) {
    const std::string declaration = lower_case(bytes.substr(0, std::min<std::size_t>(bytes.find('>'), 200)));
    const std::size_t quote = declaration.find_first_of("\"'", declaration.find("encoding"));
    if (!declaration.starts_with("<?xml") || quote == std::string::npos) return "WINDOWS-1252";
    const std::size_t end = declaration.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_", quote + 1);
    const std::string named = declaration.substr(quote + 1, end - quote - 1);
    return named.empty() || named.starts_with("utf") || named == "iso-8859-1" || named == "us-ascii" ? "WINDOWS-1252"
                                                                                                     : named;
}

std::string to_utf8(std::string_view bytes, const std::string& name) {
    namespace utf = boost::locale::utf;
    refuse_binary(bytes, name);
    if (const char* encoding = wide_encoding(bytes)) return convert(bytes, encoding, name);
    std::size_t valid_letters = 0;
    std::size_t invalid_letters = 0;
    std::size_t first_invalid = 0;
    for (std::size_t at = 0; at < bytes.size();) {
        const char* next = &bytes[at];
        const utf::code_point letter = utf::utf_traits<char>::decode(next, bytes.data() + bytes.size());
        const bool valid = letter != utf::illegal && letter != utf::incomplete;
        if (valid && letter > 127) ++valid_letters;
        if (!valid && invalid_letters++ == 0) first_invalid = at;
        at = valid ? static_cast<std::size_t>(next - bytes.data()) : at + 1;
    }
    if (invalid_letters == 0) return std::string(bytes);
    const std::string code_page = code_page_of(bytes);
    // Text in a code page seldom forms a UTF-8 letter by chance.
    if (code_page == "WINDOWS-1252" && 10 * valid_letters > invalid_letters) {
        throw InputError(name, line_at(bytes, first_invalid),
                         "the file mixes UTF-8 with another encoding; save it as UTF-8");
    }
    return convert(bytes, code_page.c_str(), name);
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& name) {
    constexpr std::string_view byte_order_mark = "\uFEFF";
    constexpr char dos_end_of_file = '\x1A';
    std::string text = to_utf8(bytes, name);
    std::size_t read = 0;
    while (std::string_view(text).substr(read).starts_with(byte_order_mark)) read += byte_order_mark.size();
    std::size_t written = 0;
    for (; read < text.size(); ++read) {
        if (text[read] == '\0') throw InputError(name, 0, "this is not a text file: it holds a zero byte");
        if (text[read] == '\r' && text[read + 1] == '\n') continue;
        text[written++] = text[read] == '\r' ? '\n' : text[read];
    }
    text.resize(written);
    if (text.ends_with(dos_end_of_file)) text.pop_back();
    return text;
}

std::string read_text(const std::filesystem::path& file) {
    KeptFiles* const kept = KeptFiles::current;
    if (kept != nullptr && kept->texts.contains(file)) return kept->texts.at(file);
    std::error_code ignored;
    if (std::filesystem::is_directory(file, ignored))
        throw InputError(file.string(), 0, "this is a folder, not a file");
    std::ifstream stream(file, std::ios::binary);
    if (!stream) throw InputError(file.string(), 0, "cannot read the file: " + std::generic_category().message(errno));
    std::string bytes;
    std::array<char, 1 << 14> chunk{};
    while (stream.read(chunk.data(), chunk.size()).gcount() > 0) {
        bytes.append(chunk.data(), static_cast<std::size_t>(stream.gcount()));
        if (bytes.size() > max_file_bytes)
            throw InputError(file.string(), 0, "the file is larger than the limit of 128 MB");
    }
    if (stream.bad()) throw InputError(file.string(), 0, "reading the file failed part way");
    std::string text = decode_text(bytes, file.string());
    if (kept != nullptr && kept->bytes + text.size() <= KeptFiles::most_bytes) {
        kept->bytes += text.size();
        kept->texts.emplace(file, text);
    }
    return text;
}

std::string mended_utf8(std::string_view text) {
    namespace utf = boost::locale::utf;
    std::string mended;
    for (auto at = text.begin(); at != text.end();) {
        auto end = at;
        utf::code_point letter = utf::utf_traits<char>::decode(end, text.end());
        if (letter == utf::illegal || letter == utf::incomplete) {
            letter = static_cast<unsigned char>(*at);
            end = at + 1;
        }
        utf::utf_traits<char>::encode(letter, std::back_inserter(mended));
        at = end;
    }
    return mended;
}

}  // namespace rarely
