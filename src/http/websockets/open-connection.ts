import type { WebSocket } from 'ws';
import { INVALID, type ValidationIssue, serialize, toJson } from '../../schema/index.js';
import { clientLeft } from '../abort.js';
import { RequestValidationError } from '../http-exception.js';
import { invalidJson, parseJson } from '../inputs/json-text.js';
import { type CloseEvent, WebSocketConnection } from './connection.js';
import type { WebSocketPlan } from './route.js';

/** Past this many unread messages the socket is no longer read, which slows the client down. */
const MAX_UNREAD = 8;
const MAX_REASON_BYTES = 123;
const LOCATION = ['message'];

/** Dependencies may be given the connection before the upgrade, but can use it only after. */
export class OpenConnection extends WebSocketConnection<unknown> {
  readonly closed: Promise<CloseEvent>;
  ending: CloseEvent | undefined;
  #socket: WebSocket | undefined;
  #onClosed!: (event: CloseEvent) => void;
  readonly #unread: (string | Buffer)[] = [];
  readonly #readers: (() => void)[] = [];

  constructor(
    private readonly plan: WebSocketPlan,
    private readonly maxDepth: number,
  ) {
    super();
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
  }

  get protocol(): string {
    return this.#socket?.protocol ?? '';
  }

  open(socket: WebSocket): void {
    this.#socket = socket;
    socket.on('message', (data: Buffer, isBinary) => {
      if (this.ending) return;
      if (this.#unread.push(isBinary ? data : data.toString()) >= MAX_UNREAD) socket.pause();
      this.#readers.shift()?.();
    });
    socket.on('close', (code, reason) => this.markEnded({ code, reason: reason.toString() }));
    // The library has already sent the fitting close code, such as 1009.
    socket.on('error', ({ message }) => this.markEnded({ code: 1006, reason: message }));
  }

  markEnded(event: CloseEvent): void {
    this.#onClosed((this.ending ??= event));
    for (const wake of this.#readers.splice(0)) wake();
  }

  async receive(): Promise<unknown> {
    const socket = this.#opened();
    while (this.#unread.length === 0 && !this.ending) await new Promise<void>((wake) => this.#readers.push(wake));
    const data = this.#unread.shift();
    if (this.#unread.length === 0) socket.resume();
    if (data === undefined || !this.plan.message) return data;
    const raw = this.plan.message.kind === 'bytes' ? Buffer.from(data) : parseJson(data.toString(), this.maxDepth);
    if (raw === INVALID) throw new RequestValidationError([invalidJson(LOCATION)]);
    const issues: ValidationIssue[] = [];
    const value = await this.plan.message.parse(raw, LOCATION, issues);
    if (value === INVALID) throw new RequestValidationError(issues);
    return value;
  }

  send(message: unknown): Promise<void> {
    const socket = this.#opened();
    const { response } = this.plan;
    const isRaw = typeof message === 'string' || message instanceof Uint8Array;
    const data = response ? serialize(response, message) : isRaw ? message : toJson(message ?? null);
    const sent = new Promise<void>((resolve, reject) =>
      // A write that completes at once would otherwise let a sending loop starve every other request.
      socket.send(data, (error) => setImmediate(() => (error ? reject(clientLeft()) : resolve()))),
    );
    sent.catch(() => undefined);
    return sent;
  }

  close(code: number = 1000, reason: string = ''): void {
    const socket = this.#opened();
    const bytes = new Uint8Array(MAX_REASON_BYTES);
    const { written } = new TextEncoder().encodeInto(reason, bytes);
    socket.close(code, Buffer.from(bytes.subarray(0, written)));
    // The client's own close frame must still be read.
    socket.resume();
    this.markEnded({ code, reason });
  }

  #opened(): WebSocket {
    if (!this.#socket) throw new Error('The WebSocket is not open until its handler starts.');
    return this.#socket;
  }
}
