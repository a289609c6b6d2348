"""Three network namespaces, 10.77.0.1 to 10.77.0.3, on a bridge in a fourth. None can reach anything else."""

import os
import subprocess
from contextlib import ExitStack, contextmanager


class Hosts:
    def name(self, host):
        return f"osar{os.getpid()}-{host}"

    def prefix(self, host):
        return "ip", "netns", "exec", self.name(host)

    def ip(self, host, command):
        subprocess.run(["ip", "-n", self.name(host), *command.split()], check=True)

    @contextmanager
    def cut(self, host):
        self.ip(0, f"link set port{host} down")
        yield
        self.ip(0, f"link set port{host} up")


@contextmanager
def three_hosts():
    hosts = Hosts()
    with ExitStack() as exits:
        for host in range(4):
            subprocess.run(["ip", "netns", "add", hosts.name(host)], check=True)
            exits.callback(subprocess.run, ["ip", "netns", "delete", hosts.name(host)])
        hosts.ip(0, "link add switch up type bridge")
        for host in (1, 2, 3):
            hosts.ip(0, f"link add port{host} type veth peer name eth0 netns {hosts.name(host)}")
            hosts.ip(0, f"link set port{host} master switch up")
            for command in (f"addr add 10.77.0.{host}/24 dev eth0", "link set eth0 up", "link set lo up"):
                hosts.ip(host, command)
        yield hosts
