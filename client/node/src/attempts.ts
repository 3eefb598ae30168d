/** The tries of one call: where each goes, and whether and when another follows. */

import * as grpc from "@grpc/grpc-js";

import { ServiceError } from "./errors";
import type { Pool, Replica, Replicas } from "./replicas";

const REFUSED_UNTOUCHED = ["OVERLOADED", "NOT_READY"];
// The server's own errors have a reason. Without one, these codes tell of a connection that broke.
const BROKEN = [grpc.status.CANCELLED, grpc.status.INTERNAL];
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;

export interface Policy {
  /** The name of the model that the call is about, if any. */
  model: string;
  /** Whether it may be sent again when its outcome is not known. */
  repeatable: boolean;
  retryMs: number;
  /** As `Date.now()` counts. */
  deadline: number;
}

export class Attempts {
  private pool: Pool;
  private called?: Replica; // by this try, once it has sent something
  private failed = new Set<Replica>(); // since the last pause
  private damage?: ServiceError;
  private lostOne = false;
  private giveUp?: number;
  private pause = FIRST_PAUSE_MS;

  constructor(
    private readonly replicas: Replicas,
    private readonly policy: Policy,
  ) {
    this.pool = policy.repeatable ? replicas.bestFor(policy.model) : replicas.all;
  }

  /** Begin a try. A call that cannot be repeated goes only to a replica that has just answered. */
  async route(): Promise<Replica> {
    this.called = undefined;
    return (this.called = await this.pool.choose(this.failed, !this.policy.repeatable));
  }

  /** The server has answered, so a later failure gets the full time to recover. */
  progressed(): void {
    [this.giveUp, this.pause, this.damage, this.lostOne] = [undefined, FIRST_PAUSE_MS, undefined, false];
    this.failed.clear();
  }

  /** How many milliseconds to wait before the next try. Throws the error if there is to be none. */
  async pauseAfter(error: ServiceError): Promise<number> {
    const { called, replicas } = this;
    const { model, repeatable } = this.policy;
    const lost = error.code === grpc.status.UNAVAILABLE || (BROKEN.includes(error.code) && !error.reason);
    for (const replica of called ? [called] : this.pool.replicas) this.failed.add(replica);
    if (lost && called) {
      called.lost();
      this.lostOne = true;
    }
    if (error.reason === "MODEL_DAMAGED" && repeatable && model) {
      this.damage = error;
      if (this.pool !== replicas.all) return this.lookFurther();
      this.turnTo(await replicas.serving(model));
      return 0;
    }
    if (!(REFUSED_UNTOUCHED.includes(error.reason) || (lost && (repeatable || !called)))) throw error;
    if (lost && this.pool !== replicas.all) return this.lookFurther();
    return this.untried().some((replica) => replica.up) ? 0 : this.backOff(error);
  }

  /** A try has failed among the replicas that serve the model. */
  private lookFurther(): number {
    if (this.untried().length) return 0;
    this.turnTo(this.replicas.all);
    if (!this.damage) return 0;
    // One that is away may come back with a sound copy.
    if (this.lostOne || !this.pool.replicas.every((replica) => replica.up)) return this.backOff(this.damage);
    throw this.damage;
  }

  private untried(): Replica[] {
    return this.pool.replicas.filter((replica) => !this.failed.has(replica));
  }

  private turnTo(pool: Pool): void {
    this.pool = pool;
    this.failed.clear();
  }

  private backOff(error: ServiceError): number {
    const [now, pause] = [Date.now(), this.pause * (0.5 + Math.random() / 2)];
    this.giveUp ??= Math.min(now + this.policy.retryMs, this.policy.deadline);
    if (now + pause > this.giveUp) throw error;
    this.pause = Math.min(2 * this.pause, LONGEST_PAUSE_MS);
    this.failed.clear();
    return pause;
  }
}
