#include "api/signal_watch.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>

namespace monro {
namespace {

constexpr std::array watched_signals{SIGINT, SIGTERM, SIGHUP};

std::atomic<unsigned> signals_handled = 0;
std::array<struct sigaction, NSIG> own_actions;  // the process's, which are still called
std::mutex actions_mutex;
int watches = 0;

void count_and_pass_on(int signal, siginfo_t* info, void* context) {
  ++signals_handled;
  const struct sigaction& own = own_actions[signal];
  (own.sa_flags & SA_SIGINFO) != 0 ? own.sa_sigaction(signal, info, context)
                                   : own.sa_handler(signal);
}

// A signal without a handler ends the process before anything more is stored, or is ignored.
void wrap_handler(int signal) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN ||
      action.sa_sigaction == count_and_pass_on)
    return;
  own_actions[signal] = action;
  action.sa_sigaction = count_and_pass_on;
  action.sa_flags |= SA_SIGINFO;
  sigaction(signal, &action, nullptr);
}

void unwrap_handler(int signal) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  if (action.sa_sigaction == count_and_pass_on) sigaction(signal, &own_actions[signal], nullptr);
}

bool answers(int witness) {
  char line = '\n';
  return TEMP_FAILURE_RETRY(send(witness, &line, 1, MSG_NOSIGNAL)) == 1 &&
         TEMP_FAILURE_RETRY(recv(witness, &line, 1, 0)) == 1;
}

// Gives -1 if there can be none. The shell kills itself and leaves the loop an orphan, since users'
// code may wait for all the children of this process, or end them.
int start_witness() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return -1;
  std::array<const char*, 5> words{
      "sh", "-c", "trap '' QUIT TSTP USR1 USR2; while read -r _; do echo; done >&0 | kill -9 $$",
      "monro-signal-watch"};
  std::array<char*, 1> environment{};
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, ends[1], STDIN_FILENO);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&files, stream, "/dev/null", O_WRONLY, 0);
  if (pid_t shell = 0; posix_spawn(&shell, "/bin/sh", &files, nullptr,
                                   const_cast<char**>(words.data()), environment.data()) == 0)
    TEMP_FAILURE_RETRY(waitpid(shell, nullptr, 0));
  posix_spawn_file_actions_destroy(&files);
  close(ends[1]);
  if (answers(ends[0])) return ends[0];
  close(ends[0]);
  return -1;
}

}  // namespace

SignalWatch::SignalWatch() : handled_before_(signals_handled), witness_(start_witness()) {
  const std::scoped_lock lock(actions_mutex);
  ++watches;
  for (const int signal : watched_signals) wrap_handler(signal);
}

SignalWatch::~SignalWatch() {
  if (witness_ >= 0) {
    shutdown(witness_, SHUT_RDWR);  // also for the copies that forks of this process hold
    close(witness_);
  }
  if (witness_ended_ && signals_handled == handled_before_) raise(SIGINT);
  const std::scoped_lock lock(actions_mutex);
  if (--watches > 0) return;
  for (const int signal : watched_signals) unwrap_handler(signal);
}

// Linux signals a whole group before any member can be waited for. So once a simulator has seen its
// program end that way, the witness answers no more.
bool SignalWatch::arrived() {
  const std::scoped_lock lock(mutex_);
  witness_ended_ = witness_ended_ || (witness_ >= 0 && !answers(witness_));
  return witness_ended_ || signals_handled != handled_before_;
}

}  // namespace monro
