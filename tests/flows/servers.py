"""Talking to the tests' servers."""

from http.server import BaseHTTPRequestHandler

import httpx

from tests.files import edit

PASSWORD = "kelp-4711"
INCOME = b"region,income\nCoast,1050\nInland,3700\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body = self.server.answer(self.path)
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_CONNECT = do_GET

    def log_message(self, *arguments):
        pass


class Api:
    """Prefect's REST API, without Prefect's client."""

    def __init__(self, url, environment):
        self.url, self.environment = url, environment
        self.options = {"auth": ("team", PASSWORD), "trust_env": False, "timeout": 60}

    def get(self, path):
        return httpx.get(f"{self.url}/{path}", **self.options).raise_for_status().json()

    def post(self, path, **body):
        reply = httpx.post(f"{self.url}/{path}", json=body, **self.options).raise_for_status()
        return reply.json() if reply.content else None

    def last_run(self, flow):
        return self.post(
            "flow_runs/filter",
            flows={"name": {"any_": [flow]}},
            sort="START_TIME_DESC",
            flow_runs={"start_time": {"is_null_": False}},
            limit=1,
        )[0]

    def tasks(self, run):
        """Of a flow run and its subflows, by the task's name."""
        found = self.post("task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        tasks = {each["name"].rpartition("-")[0]: each for each in found}
        for part in self.post("flow_runs/filter", flow_runs={"parent_flow_run_id": {"any_": [run["id"]]}}):
            tasks |= self.tasks(part)
        return tasks

    def events(self, study):
        """The name, run and cause of each, oldest first."""
        wanted = {"resource": {"id": [f"mrio.study.{study}"]}, "order": "ASC"}
        found = self.post("events/filter", filter=wanted)["events"]
        return [(each["event"], each["payload"]["run"], each["payload"]["cause"]) for each in found]


def rename(study, name):
    """Tests share a server, so each has a study of its own name."""
    edit(study, 'name = "my-study"', f'name = "{name}"')
