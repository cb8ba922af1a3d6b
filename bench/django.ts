import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { freePort } from "@/db/embedded/cluster";
import type { Bench } from "./bench";
import { visitorWith, type Visitor } from "./served";

const signIn = `
from django.contrib.auth.models import User
from django.test import Client
browser = Client()
browser.force_login(User.objects.create_superuser("admin"))
print(browser.cookies["sessionid"].value)`;

/** Serves Django's admin with one worker on a database with the music shop, and gives a signed-in visitor. */
export async function djangoVisitor(bench: Bench, databaseUrl: string): Promise<Visitor> {
  const hasAll = (python: string): boolean =>
    spawnSync(python, ["-c", "import django, psycopg2, gunicorn"]).status === 0;
  const python = ["python3", "/usr/bin/python3"].find(hasAll);
  if (!python) throw new Error("This needs Django: apt-get install python3-django python3-psycopg2 gunicorn");

  const { hostname, port, username, password, pathname } = new URL(databaseUrl);
  const database = {
    PGHOST: hostname,
    PGPORT: port,
    PGUSER: username,
    PGPASSWORD: password,
    PGDATABASE: pathname.slice(1),
  };
  const env = { ...process.env, ...database, DJANGO_SETTINGS_MODULE: "settings", PYTHONDONTWRITEBYTECODE: "1" };
  const options = { cwd: "bench/django", env };
  const manage = (...args: string[]): string =>
    execFileSync(python, ["-m", "django", ...args], options)
      .toString()
      .trim();
  console.log(`Django ${manage("version")}`);
  manage("migrate");
  const session = manage("shell", "--verbosity=0", "--command", signIn);

  const address = `127.0.0.1:${await freePort()}`;
  const app = "django.core.wsgi:get_wsgi_application()";
  const server = spawn(python, ["-m", "gunicorn", "--preload", "--bind", address, app], options);
  const closed = once(server, "close");
  bench.afterwards(() => (server.kill(), closed));
  await new Promise((resolve, reject) => {
    server.stderr.on("data", (line) => /Booting worker/.test(line) && resolve(true));
    void closed.then(() => reject(new Error("gunicorn ended before it was ready.")));
  });
  return visitorWith(`http://${address}`, `sessionid=${session}`);
}
