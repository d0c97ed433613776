"""The service for the test of kills, without the cost of imports at each start.

The fork server imports this module once. The service and its one worker are forked from that.
"""

import os
import signal
import socket
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

from hornbeam import KnowledgeBase, Text
from hornbeam.server.running import serve
from hornbeam.server.settings import ServerLimits, ServerSettings
from hornbeam.server.tasks import loading, main
from hornbeam.server.workers.process import Worker
from tests.server.serving import PETS


class ForkedWorker:
    """Stands in for the worker's `Popen`. It is forked before the service has threads."""

    returncode = None

    def __init__(self):
        self._socket, theirs = socket.socketpair()
        service = os.getpid()
        self.pid = os.fork()
        if self.pid == 0:
            try:
                self._socket.close()
                folder, (descriptor,), *_ = socket.recv_fds(theirs, 4096, 1)
                tempfile.tempdir = os.fsdecode(folder)
                main.main(descriptor, service)
            finally:
                os._exit(1)

    def start(self, worker, descriptor):
        socket.send_fds(self._socket, [os.fsencode(worker._folder)], [descriptor])
        return self

    def poll(self):
        return None

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)

    def wait(self):
        os.waitpid(self.pid, 0)


def run(data, log):
    with log.open("a") as file:
        os.dup2(file.fileno(), 2)
    forked = ForkedWorker()
    with mock.patch.object(Worker, "_start", lambda *arguments: forked.start(*arguments)):
        serve(ServerSettings(port=0, data=data, limits=ServerLimits(workers=1)), [], {})


def _import_what_a_worker_needs():
    for name in ("context", "updates"):
        import_module(f"hornbeam.server.tasks.{name}")
    with KnowledgeBase.load(Text(PETS)) as pets, tempfile.TemporaryDirectory() as folder:
        pets.check()
        pets.query("SELECT ?x { ?x a :Animal }").serialize("json")
        loading.try_to_save(pets, Path(folder, "snapshot"))


_import_what_a_worker_needs()
