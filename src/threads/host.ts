/** The process of a pool. Its main thread only passes messages, so it sees at once when sgpm has died. */
import { Piscina } from 'piscina';
import type { PoolSettings, TaskReply, TaskRequest } from './pool.js';

let piscina: Piscina<TaskRequest, TaskReply>;

process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// A service manager sends these to sgpm too, which ends this process if it stops.
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => {});

process.on('message', (message: PoolSettings | TaskRequest) => {
  if ('id' in message) return void piscina.run(message).then((reply) => process.send!(reply, () => {}));
  piscina = new Piscina({
    filename: new URL('worker.js', import.meta.url).href,
    workerData: message,
    minThreads: 0,
    maxThreads: message.threads,
    idleTimeout: 60_000,
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: message.youngMb ?? 6 },
  });
});
