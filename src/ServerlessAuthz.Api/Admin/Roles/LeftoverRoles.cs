using ServerlessAuthz.Api.Admin.Changes;
using ServerlessAuthz.Api.Admin.Guards;
using ServerlessAuthz.Api.Http;
using ServerlessAuthz.Core.Evaluation;
using ServerlessAuthz.Core.Indexing;
using ServerlessAuthz.Core.Model;
using ServerlessAuthz.Core.Rows;

namespace ServerlessAuthz.Api.Admin.Roles;

/// <summary>A role outlives its scope, and would apply to the next resource of that id, which may be another tenant's.</summary>
internal static class LeftoverRoles
{
    /// <summary>
    /// Refuses to register an id that is the scope of a role which a non-administrator gave out. Nobody runs an unregistered
    /// id of a type that has a parent, so that was done under an earlier resource.
    /// </summary>
    public static async Task RequireNoneAsync(Change change, ResourceRef scope)
    {
        var actor = change.Actor;
        if ((await actor.Rows.SchemaAsync()).TypeOf(scope.Type) is not { RoleScope: true, Parents.Count: > 0 })
        {
            return;
        }

        var rows = await actor.Rows.GetAsync([.. (await actor.Index.KeysAsync(Partitions.Scoped(scope))).Select(RowKeys.Role)]);
        foreach (var role in rows.OfType<Role>().Where(role => role.Scope == scope))
        {
            if (await WasGivenOutAsync(actor, role))
            {
                throw Refusal.Conflict(actor.IsAdministrator
                    ? $"The role '{role.Id}' is left from an earlier {scope}, and its holders would have it on this one. Delete the role first, or choose another id."
                    : $"A role is left from an earlier {scope}. Ask an administrator to delete it, or choose another id.");
            }
        }
    }

    private static async Task<bool> WasGivenOutAsync(Actor actor, Role role)
    {
        var holders = await actor.Rows.GetAsync(await actor.Index.KeysAsync(Partitions.RoleUsers(role.Id), Partitions.RoleGroups(role.Id)));
        return holders.OfType<Holder>().SelectMany(holder => holder.Roles).Any(link => link.Id == role.Id && link.By is not null && link.Reaches(role));
    }
}
