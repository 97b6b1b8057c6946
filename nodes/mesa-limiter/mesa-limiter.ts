import { systemClock } from "../../src/base/clock";
import { Pool } from "../../src/base/pool";
import { Limiter } from "../../src/site/limiter/limiter";
import { holdThroughDeploy, isDeploying, repeaterOf } from "../shared/deploy";
import type { Message, Start } from "../shared/register";
import { afterStart, answering, observe } from "../shared/site-node";
import { checkChargeBounds, properties } from "./properties";
import { statusOf } from "./status";

const limiters = new Pool<Limiter>(systemClock, (limiter) => limiter.close());

const start: Start<typeof properties> = (settings, context) => {
  checkChargeBounds(settings);
  const { node, status } = context;
  const hold = limiters.acquire(node.id, { create: () => new Limiter(settings, systemClock) });
  const limiter = holdThroughDeploy(context, hold).value;
  limiter.configure(settings);

  function output(): Message {
    const decision = limiter.decide();
    status.show(...statusOf(limiter, decision, settings));
    const { setpoint: payload, wish, limitedBy } = decision;
    return { topic: limiter.battery.topic, payload, wish, limitedBy, timestamp: systemClock.wallTime() };
  }

  const announce = (): void => context.send(output());
  const announceAfterDeploy = repeaterOf(context, announce);
  observe(context, limiter, () => {
    announce();
    // The next node may be closed, and no further input may come to repeat this zero.
    if (isDeploying()) announceAfterDeploy();
  });
  afterStart(context, () => {
    if (limiter.isDecisionDue) announce();
    else if (limiter.decision) status.show(...statusOf(limiter, limiter.decision, settings));
  });
  return answering(context, limiter, output);
};

export = { properties, start };
