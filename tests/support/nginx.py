"""Debian's nginx on loopback, running the project's own file with its addresses replaced."""

import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import suppress

from support.servers import ROOT, free_port, wait_for

MAIN = """
daemon off; master_process off; pid {folder}/nginx.pid; error_log {folder}/nginx.log;
events {{}}
http {{ access_log off; {folders} include {folder}/site.conf; }}
"""


def nginx_program():
    return shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


class Nginx:
    def __init__(self, folder, first_port, second_port):
        self.folder, self.port = folder, free_port()
        self.url = f"https://127.0.0.1:{self.port}/montage"
        self.certificate = folder / "certificate.pem"
        self.changes = {
            "127.0.0.1:8000 ": f"127.0.0.1:{first_port} ",
            "127.0.0.1:8002 ": f"127.0.0.1:{second_port} ",
            "listen 443": f"listen 127.0.0.1:{self.port}",
            "/etc/ssl/montage": str(folder),
        }

    def __enter__(self):
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
        request += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
        subprocess.run(["openssl", *request.split()], cwd=self.folder, check=True)
        self.tls = ssl.create_default_context(cafile=self.certificate)
        site = (ROOT / "deploy" / "nginx.conf").read_text()
        assert all(old in site for old in self.changes)
        site = re.sub("|".join(map(re.escape, self.changes)), lambda m: self.changes[m[0]], site)
        (self.folder / "site.conf").write_text(site)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = " ".join(f"{kind}_temp_path {self.folder}/{kind};" for kind in kinds)
        (self.folder / "nginx.conf").write_text(MAIN.format(folder=self.folder, folders=folders))
        self.process = subprocess.Popen([nginx_program(), "-c", self.folder / "nginx.conf"])
        wait_for(self.is_listening, "nginx")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def is_listening(self):
        assert self.process.poll() is None, "nginx refused its file"
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
