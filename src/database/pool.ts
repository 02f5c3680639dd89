import { Problem } from '../diagnostics/problem.ts';
import type { Engine, ReadOptions, Session } from './engine.ts';
import { Patience } from './patience.ts';
import { addressOf, TooManyConnections } from './server-problem.ts';

/** The few sessions that all profiles on one database share during a run. */
export class Pool {
  readonly engine: Engine;
  readonly #idle: Session[] = [];
  readonly #waiting: (() => void)[] = [];
  #size: number;
  #lent = 0;
  /** The longest timeout that the server has let pass in silence. */
  #silentFor = 0;

  constructor(engine: Engine) {
    this.engine = engine;
    this.#size = engine.poolSize;
  }

  async acquire(options: ReadOptions): Promise<Session> {
    while (this.#lent >= this.#size) await new Promise<void>((wake) => this.#waiting.push(wake));
    this.#lent += 1;
    try {
      options.signal?.throwIfAborted();
      for (let session = this.#idle.pop(); session; session = this.#idle.pop()) {
        if (session.reusable) return session;
        await session.close();
      }
      return await this.#connect(options);
    } catch (error) {
      const othersAreOpen = this.#lent > 1 || this.#idle.length > 0;
      const canMakeDo = error instanceof TooManyConnections && othersAreOpen;
      if (canMakeDo) this.#size = Math.max(1, this.#size - 1);
      this.#giveBack();
      if (canMakeDo) return this.acquire(options);
      throw error;
    }
  }

  async release(session: Session): Promise<void> {
    if (session.reusable) this.#idle.push(session);
    else await session.close();
    this.#giveBack();
  }

  async close(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((session) => session.close()));
  }

  #giveBack(): void {
    this.#lent -= 1;
    this.#waiting.shift()?.();
  }

  async #connect({ source, timeout, signal }: ReadOptions): Promise<Session> {
    const silence = (): Problem =>
      new Problem(`${addressOf(source)} did not answer within the timeout of ${timeout} s.`, {
        remedy: 'Check that the server is up and that no firewall is in the way, or raise timeout.',
      });
    // Otherwise a thousand profiles would each wait out the timeout in turn.
    if (timeout <= this.#silentFor) throw silence();
    const attempt = new AbortController();
    const connecting = this.engine.connect(attempt.signal);
    const timedOut = silence();
    try {
      return await new Patience(timeout, signal, () => timedOut).wait(connecting);
    } catch (error) {
      if (error === timedOut) this.#silentFor = Math.max(this.#silentFor, timeout);
      attempt.abort();
      await connecting.then((session) => session.close()).catch(() => undefined);
      throw error;
    }
  }
}
