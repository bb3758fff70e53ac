// Ctrl-C goes to a whole process group, so it also ends the programs that a simulator has started,
// and their runs end with wrong results. The process's own handler is no guard against storing
// those: it may run later, on another thread, and system() ignores SIGINT while it waits.
#pragma once

#include <mutex>

namespace monro {

class SignalWatch {
 public:
  SignalWatch();
  SignalWatch(const SignalWatch&) = delete;
  SignalWatch& operator=(const SignalWatch&) = delete;
  ~SignalWatch();  // raises a SIGINT that the process has missed

  // Whether SIGINT, SIGTERM or SIGHUP has come to the process or its group. From any thread.
  bool arrived();

 private:
  const unsigned handled_before_;
  int witness_;  // a socket to a process of the group that answers until a signal ends it
  bool witness_ended_ = false;
  std::mutex mutex_;
};

}  // namespace monro
