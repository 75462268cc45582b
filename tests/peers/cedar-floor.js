// The least that a call of cedar-wasm can cost: one policy that permits everything, and no entities.
import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs';
import { measure } from './timing.js';

preparsePolicySet('all', { staticPolicies: 'permit(principal, action, resource);' });

const call = {
  principal: { type: 'User', id: 'u' },
  action: { type: 'Action', id: 'read' },
  resource: { type: 'Resource', id: 'r' },
  context: {},
  preparsedPolicySetId: 'all',
  entities: [],
};

await measure([call], (asked) => {
  const answer = statefulIsAuthorized(asked);
  if (answer.response?.decision !== 'allow') throw new Error(`Cedar answered ${JSON.stringify(answer)}`);
});
