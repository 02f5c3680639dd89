import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';

const FAREWELL_MS = 1000;

/** A socket of our own, since neither driver can abandon a connection that it is still making. */
export function abortableSocket(signal: AbortSignal): Socket {
  signal.throwIfAborted();
  const socket = new Socket().setNoDelay(true);
  signal.addEventListener('abort', () => socket.destroy(), { once: true });
  return socket;
}

/** Gives a goodbye a moment to reach the server, then closes whether or not it answered. */
export async function untilClosed(socket: Duplex): Promise<void> {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), FAREWELL_MS);
  await new Promise((closed) => socket.once('close', closed).resume());
  clearTimeout(timer);
}
