"""A Maven repository on loopback, which can be told to misbehave."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from knockon.store.server.jars import Jar


class Mirror(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/maven"
        self.files = {}
        self.asked = []
        self.cuts = 0  # how many more jars break off halfway
        self.busy = 0  # how many more requests are told to slow down
        self.authorization = None
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def publish(self, group, artifact, classifier=""):
        content = f"the classes of {group}:{artifact}:{classifier} ".encode() * 1_000
        jar = Jar(group, artifact, "1.0", classifier, hashlib.sha256(content).hexdigest())
        self.files[self.path_of(jar)] = content
        return jar

    def path_of(self, jar):
        name = "-".join(filter(None, (jar.artifact, jar.version, jar.classifier)))
        return f"/maven/{jar.group.replace('.', '/')}/{jar.artifact}/{jar.version}/{name}.jar"

    def jars_asked(self):
        return sorted(path for path in self.asked if path.endswith(".jar"))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server
        mirror.asked.append(self.path)
        if mirror.authorization not in (None, self.headers["Authorization"]):
            return self.send_error(401)
        if mirror.busy:
            mirror.busy -= 1
            return self.send_error(429)
        if (content := mirror.files.get(self.path)) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if mirror.cuts:
            mirror.cuts -= 1
            content = content[: len(content) // 2]
        return self.wfile.write(content)

    def log_message(self, *_):
        pass
