import type { QueryCompiler } from 'kysely';
import { UserError } from '../errors/user-error.ts';
import { Deadline } from './deadline.ts';
import { describeSource, LoginRefused, TooManyConnections } from './network/server-error.ts';
import type { Connector, ReadOptions, Session } from './session.ts';

/** The few sessions that all profiles on one database share during a run. */
export class Pool {
  readonly connector: Connector;
  /** Shared too, since it is the slowest part of a feed's Kysely to make. */
  readonly compiler: QueryCompiler;
  readonly #idle: Session[];
  readonly #waiting: (() => void)[] = [];
  #size: number;
  #inUse = 0;
  /** The first connection, while it is being made. The others wait for it, so a wrong password is tried once. */
  #firstLogin: Promise<unknown> | undefined;
  #hasLoggedIn = false;
  #loginError: LoginRefused | undefined;
  /** The longest connection timeout that has expired in this run. */
  #longestTimeout = 0;

  constructor(connector: Connector, idle: Session[]) {
    this.#idle = idle;
    this.connector = connector;
    this.compiler = connector.createQueryCompiler();
    this.#size = connector.poolSize;
  }

  async acquire(options: ReadOptions): Promise<Session> {
    while (this.#inUse >= this.#size) await new Promise<void>((wake) => this.#waiting.push(wake));
    this.#inUse += 1;
    try {
      options.signal?.throwIfAborted();
      for (let session = this.#idle.pop(); session; session = this.#idle.pop()) {
        if (session.reusable) return session;
        await session.close();
      }
      return await this.#connect(options);
    } catch (error) {
      const othersAreOpen = this.#inUse > 1 || this.#idle.length > 0;
      const canShrink = error instanceof TooManyConnections && othersAreOpen;
      if (canShrink) this.#size = Math.max(1, this.#size - 1);
      this.#freeSlot();
      if (canShrink) return this.acquire(options);
      throw error;
    }
  }

  async release(session: Session): Promise<void> {
    if (session.reusable) this.#idle.push(session);
    else await session.close();
    this.#freeSlot();
  }

  async close(): Promise<void> {
    await Promise.all(this.#idle.splice(0).map((session) => session.close()));
  }

  #freeSlot(): void {
    this.#inUse -= 1;
    this.#waiting.shift()?.();
  }

  async #logIn(signal: AbortSignal): Promise<Session> {
    while (this.#firstLogin) await this.#firstLogin;
    if (this.#loginError) throw this.#loginError;
    signal.throwIfAborted();
    const login = this.connector.connect(signal);
    const isFirst = !this.#hasLoggedIn;
    const recorded = login
      .then(
        () => (this.#hasLoggedIn = true),
        (error: unknown) => (this.#loginError ??= error instanceof LoginRefused ? error : undefined),
      )
      .finally(() => {
        if (isFirst) this.#firstLogin = undefined;
      });
    if (isFirst) this.#firstLogin = recorded;
    return login;
  }

  async #connect({ source, timeout, signal }: ReadOptions): Promise<Session> {
    const timeoutError = (): UserError =>
      new UserError(`${describeSource(source)} did not answer within the timeout of ${timeout} s.`, {
        hint: 'Check that the server is up and that no firewall is in the way, or raise timeout.',
      });
    // Otherwise a thousand profiles would each wait out the timeout in turn.
    if (timeout <= this.#longestTimeout) throw timeoutError();
    const attempt = new AbortController();
    const connecting = this.#logIn(attempt.signal);
    const timedOut = timeoutError();
    try {
      return await new Deadline(timeout, signal, () => timedOut).wait(connecting);
    } catch (error) {
      if (error === timedOut) this.#longestTimeout = Math.max(this.#longestTimeout, timeout);
      attempt.abort();
      void connecting.then((session) => session.close()).catch(() => undefined);
      throw error;
    }
  }
}
