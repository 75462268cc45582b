using ServerlessAuthz.Api.Http;
using ServerlessAuthz.Core.Evaluation;
using ServerlessAuthz.Core.Indexing;
using ServerlessAuthz.Core.Model;
using ServerlessAuthz.Core.Ports;
using ServerlessAuthz.Core.Rows;

namespace ServerlessAuthz.Api.Admin.Guards;

internal sealed class Actors(IStore store, PrincipalLoader principals, TimeProvider time)
{
    public async Task<Actor> LoadAsync(ApiRequest request, CancellationToken cancellation)
    {
        var rows = new Snapshot(store, time.GetUtcNow(), cancellation);

        // Nearly every request goes on to need these, and one read costs less than five in a row.
        await rows.GetAsync([request.UserId, RowKeys.Schema, BuiltInGroups.Public.Key, BuiltInGroups.Authenticated.Key, BuiltInGroups.Administrators.Key, .. request.Route.Values.Where(Names.IsId)]);
        var index = new IndexView(store, null, cancellation);
        try
        {
            var principal = await principals.LoadAsync(rows, request.Caller);
            return principal is { Disabled: true, IsBreakGlass: false }
                ? throw Refusal.Forbidden("Your user is disabled (user_disabled). Ask an administrator.")
                : new(request.UserId, principal, rows, index);
        }
        catch (LimitException limit) when (principals.BreakGlass.Contains(request.UserId))
        {
            return new(request.UserId, Repairer(request.UserId), rows, index) { PastLimit = limit };
        }
    }

    // Too many groups must not lock out those who repair the model. Their denies are unknown, so they count as disabled,
    // which leaves them the built-in types and nothing else.
    private static Principal Repairer(string userId) => new()
    {
        UserId = userId,
        Groups = [new(BuiltInGroups.Administrators, HeldGroup.Directly)],
        GroupIds = [BuiltInGroups.Administrators.Id],
        Roles = [],
        IsMember = true,
        IsBreakGlass = true,
        Disabled = true,
    };
}
