import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { afterAll, vi } from "vitest";
import { run } from "../support/processes.js";

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

export const until = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 50 });

/** Slurm listens where its host's name leads, so what listens gets a namespace in which that name is `localhost`. */
const onLocalhost = (words) => ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh", ...words];

/** A Slurm of one node, with its own configuration, key and munge socket, that ends with the test file. It needs root. */
export async function startSlurm() {
  const root = mkdtempSync(join(tmpdir(), "isotach-slurm-"));
  const at = (name) => join(root, name);
  const [controllerPort, nodePort] = await freePorts(2);
  const user = userInfo().username;
  for (const folder of ["state", "spool"]) mkdirSync(at(folder));
  writeFileSync(at("munge.key"), randomBytes(128), { mode: 0o600 });
  // Slurm hands out these GPUs as it would real ones.
  writeFileSync(at("gres.conf"), "Name=gpu Type=stand-in File=/dev/null\nName=gpu Type=stand-in File=/dev/zero\n");
  writeFileSync(
    at("slurm.conf"),
    `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${user}
SlurmdUser=${user}
AuthInfo=socket=${at("munge.socket")}
StateSaveLocation=${at("state")}
SlurmdSpoolDir=${at("spool")}
SlurmctldPidFile=${at("slurmctld.pid")}
SlurmdPidFile=${at("slurmd.pid")}
SlurmctldLogFile=${at("slurmctld.log")}
SlurmdLogFile=${at("slurmd.log")}
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
GresTypes=gpu
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000 Gres=gpu:stand-in:2
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=closed Nodes=localhost State=DOWN
`,
  );
  const env = { SLURM_CONF: at("slurm.conf") };
  const command = (file, ...args) => run(file, args, { env });
  const daemons = [];
  const start = (...words) => {
    const [file, ...args] = onLocalhost(words);
    const daemon = spawn(file, args, { env: { ...process.env, ...env }, stdio: "ignore" });
    daemons.unshift({ daemon, ended: once(daemon, "exit") });
  };
  const queued = async () => (await command("squeue", "--noheader", "--array", "--format=%i %T")).stdout.trim();
  const drain = async () => {
    await command("scancel", `--user=${user}`);
    await until(async () => !(await queued()));
  };
  let isUp = false;
  afterAll(async () => {
    if (isUp) await drain();
    for (const { daemon, ended } of daemons) await (daemon.kill(), ended);
    rmSync(root, { recursive: true, force: true });
  });

  const files = ["key-file", "socket", "pid-file", "log-file", "seed-file"];
  start(
    "munged",
    "--foreground",
    "--force",
    ...files.map((name) => `--${name}=${at(`munge.${name.replace("-file", "")}`)}`),
  );
  await until(() => existsSync(at("munge.socket")));
  start("slurmctld", "-D");
  start("slurmd", "-D", "-N", "localhost");
  isUp = await until(async () => {
    if (daemons.some(({ daemon }) => daemon.exitCode !== null))
      throw new Error(
        ["slurmctld.log", "slurmd.log"]
          .map(at)
          .filter(existsSync)
          .map((log) => readFileSync(log))
          .join(),
      );
    return (await command("sinfo", "--noheader", "--partition=main", "--format=%T")).stdout.trim() === "idle";
  });
  const srun = (args, options) => run("unshare", onLocalhost(["srun", ...args]).slice(1), { ...options, env });
  return { env, command, srun, queued, drain, ports: [controllerPort, nodePort] };
}
