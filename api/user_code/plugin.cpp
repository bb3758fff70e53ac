#include "api/user_code/plugin.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <filesystem>

namespace monro {
namespace {

// Earlier plug-ins have no such function.
template <class Item>
abi::List<Item> list_from(void* library, const char* function) {
  abi::List<Item> items{};
  if (void* const describe_items = dlsym(library, function))
    reinterpret_cast<void (*)(abi::List<Item>*)>(describe_items)(&items);
  return items;
}

void load_plugin(const std::string& path, const std::filesystem::path& folder, UserParts& parts) {
  const auto refusal = [&](std::string_view reason) {
    return InputError(fmt::format("plug-in {}: {}", path, reason));
  };
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(folder / path, ignored)) throw refusal("no such file");
  // An absolute path, or else dlopen would search the system's folders for a bare name.
  void* const library = dlopen((folder / path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw refusal(fmt::format("cannot be loaded: {}", dlerror()));

  const auto version =
      reinterpret_cast<std::uint32_t (*)()>(dlsym(library, "monro_plugin_version"));
  if (version != nullptr && (version() < 1 || version() > abi::version)) {
    throw refusal(fmt::format(
        "it was built for version {} of the plug-in interface, and this Monro has version {}; "
        "rebuild it with this Monro's headers",
        version(), abi::version));
  }
  const auto describe_plugin =
      reinterpret_cast<bool (*)(abi::Registry*, abi::Failure*)>(dlsym(library, "monro_plugin"));
  if (version == nullptr || describe_plugin == nullptr) {
    throw refusal("it is not a Monro plug-in: its source has no MONRO_PLUGIN");
  }

  abi::Registry registry{};
  try {
    call_user(describe_plugin, &registry);
  } catch (const std::runtime_error& error) {
    throw refusal(error.what());
  }
  parts.add(registry, list_from<abi::Solver>(library, "monro_plugin_solvers"),
            list_from<abi::Problem>(library, "monro_plugin_fields"));
}

}  // namespace

UserParts load_plugins(std::span<const std::string> libraries) {
  UserParts parts;
  std::error_code unknown;
  const auto folder =
      std::filesystem::current_path(unknown);  // which a plug-in may leave as it loads
  for (const std::string& library : libraries) load_plugin(library, folder, parts);
  return parts;
}

std::shared_ptr<Catalog> catalog_with_plugins(Simd simd, std::span<const std::string> libraries) {
  return catalog_with(simd, load_plugins(libraries));
}

}  // namespace monro
