"""A real Redmine on loopback, with a database of its own, from Debian's redmine, redmine-sqlite and ruby-webrick.

python -m scripts.redmine     # prints its URL and key, and serves until Ctrl-C
"""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

HOME = Path("/usr/share/redmine")
DATABASE = Path("/var/lib/dbconfig-common/sqlite3/redmine/instances/default/redmine_default")
# 260 issues in a private project. Of each ten: two features; and of the bugs, one rejected, three closed, one
# resolved, one reopened into a status of the team's own, and two new.
SERVE = """
Setting.rest_api_enabled = "1"
ActiveJob::Base.queue_adapter = :inline
Setting.notified_events = []
Redmine::DefaultData::Loader.load("en") if Redmine::DefaultData::Loader.no_data?
admin = User.find_by(admin: true)
admin.update_columns(must_change_passwd: false)
Token.create!(user: admin, action: "api").update_columns(value: ENV["SEED_KEY"])
project = Project.create!(name: "Shop", identifier: "shop", is_public: false, enabled_module_names: ["issue_tracking"])
IssueStatus.create!(name: "Simmering", is_closed: false)
statuses = %w[New Closed Rejected Closed Simmering New Closed Resolved New New]
  .map { |name| IssueStatus.find_by(name: name) }
bug, feature = %w[Bug Feature].map { |name| Tracker.find_by(name: name) }
priority = IssuePriority.first
Issue.insert_all((1..260).map do |n|
  opened, status = Time.utc(2024, 1, 1, 9) + n * 18 * 3600, statuses[n % 10]
  { id: n, project_id: project.id, tracker_id: (n % 5 == 0 ? feature : bug).id, subject: "a title",
    status_id: status.id, priority_id: priority.id, author_id: admin.id, root_id: n, lft: 1, rgt: 2,
    created_on: opened, updated_on: opened + 3.days,
    closed_on: status.is_closed || status.name == "Simmering" ? opened + 3.days : nil }
end)
$LOAD_PATH.concat(Dir["/usr/share/rubygems-integration/all/gems/webrick-*/lib"])
require "webrick"
Rack::Handler::WEBrick.run(Rails.application, Host: "127.0.0.1", Port: ENV["SEED_PORT"].to_i, AccessLog: [])
"""


def is_installed():
    return os.access(DATABASE, os.R_OK) and os.access(HOME / "bin/rails", os.X_OK)


@contextmanager
def running():
    """The server's URL, and a key that may read its project "shop"."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, key = probe.getsockname()[1], secrets.token_hex(20)
    with tempfile.TemporaryDirectory() as folder, open(Path(folder) / "log", "w+") as log:
        shutil.copy(DATABASE, Path(folder) / "redmine.db")
        (Path(folder) / "serve.rb").write_text(SERVE)
        settings = {
            "RAILS_ENV": "production",
            "REDMINE_INSTANCE": "default",
            "DATABASE_URL": f"sqlite3:{folder}/redmine.db",
        }
        environment = os.environ | settings | {"SEED_KEY": key, "SEED_PORT": str(port)}
        server = subprocess.Popen(
            ["bin/rails", "runner", f"{folder}/serve.rb"], cwd=HOME, env=environment, stdout=log, stderr=log
        )
        try:
            for _ in range(1200):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if server.poll() is not None:
                    raise RuntimeError(f"Redmine did not start: {Path(log.name).read_text()[:2000]}")
                time.sleep(0.25)
            yield f"http://127.0.0.1:{port}", key
        finally:
            server.kill()
            server.wait()


if __name__ == "__main__":
    with running() as (url, key):
        print(f"REDMINE_API_KEY={key} tsrel forecast {url}/projects/shop --tracker redmine", flush=True)
        time.sleep(10**6)
