import { LIMITS } from '../errors/limits.ts';
import { fileTooLarge } from '../items/item-buffer.ts';

/** The bytes of a file that is being rendered, held to the limit. One buffer is much faster than many that are joined. */
export class FileBuffer {
  length = 0;
  #buffer: Buffer;

  /** It grows past `expectedBytes` if it must. */
  constructor(expectedBytes: number) {
    this.#buffer = Buffer.allocUnsafe(Math.min(expectedBytes, LIMITS.fileBytes) + 4096);
  }

  write(piece: string | Buffer): void {
    if (typeof piece !== 'string') {
      this.extend(piece.length);
      piece.copy(this.#buffer, this.length - piece.length);
    } else {
      // UTF-8 takes at most 3 bytes for each UTF-16 code unit, and counting is as slow as encoding.
      if (this.length + piece.length * 3 > this.#buffer.length) this.#reserve(Buffer.byteLength(piece));
      this.#advance(this.#buffer.write(piece, this.length));
    }
  }

  /** Adds bytes, all of which the caller must fill. */
  extend(length: number): void {
    this.#reserve(length);
    this.#advance(length);
  }

  bytes(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }

  #reserve(length: number): void {
    if (this.length + length <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafe((this.length + length) * 2);
    this.#buffer.copy(larger, 0, 0, this.length);
    this.#buffer = larger;
  }

  #advance(length: number): void {
    if ((this.length += length) > LIMITS.fileBytes) throw fileTooLarge();
  }
}
