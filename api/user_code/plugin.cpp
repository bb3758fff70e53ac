#include "api/user_code/plugin.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <filesystem>

#include "api/user_code/user_code.hpp"

namespace monro {
namespace {

abi::Registry load_plugin(const std::string& path) {
  const auto refusal = [&](std::string_view reason) {
    return InputError(fmt::format("plug-in {}: {}", path, reason));
  };
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) throw refusal("no such file");
  // An absolute path, or else dlopen would search the system's folders for a bare name.
  void* const library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw refusal(fmt::format("cannot be loaded: {}", dlerror()));

  const auto version =
      reinterpret_cast<std::uint32_t (*)()>(dlsym(library, "monro_plugin_version"));
  if (version != nullptr && version() != abi::version) {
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
  return registry;
}

}  // namespace

std::vector<abi::Registry> load_plugins(std::span<const std::string> libraries) {
  std::vector<abi::Registry> registries;
  for (const std::string& library : libraries) registries.push_back(load_plugin(library));
  return registries;
}

std::shared_ptr<Catalog> catalog_with_plugins(Simd simd, std::span<const std::string> libraries) {
  return catalog_with(simd, load_plugins(libraries));
}

}  // namespace monro
