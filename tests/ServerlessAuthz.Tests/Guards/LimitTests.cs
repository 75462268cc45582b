namespace ServerlessAuthz.Tests.Guards;

/// <summary>Each limit passes when reached and is refused by name beyond, and non-administrators get half.</summary>
public class LimitTests
{
    [Fact]
    public async Task A_user_has_1000_groups_nesting_included()
    {
        var script = await Script.InCompanyAsync("");
        await script.RunAsync(1000, i => $"PUT /groups/g{i}");
        await script.RunAsync($$"""
            PUT /users/eve {'groups':[{{Many(1000, i => $"'g{i}'")}}]}
            eve may read authz:group/g1000
            PUT /groups/staff/members/eve => 409 1000 groups
            PUT /groups/staff/subgroups/g1 => 409 1000 groups
            PUT /users/cat {'groups':[{{Many(1001, i => $"'g{i}'")}}]} => 400 1000 groups
            PUT /resources/doc/d {'grants':{ {{Many(1000, i => $"'g{i}':'read'")}} } }
            PUT /resources/doc/d/grants/staff {'level':'read'} => 409 1000 grants
            PUT /resources/doc/d/grants/g1 {'level':'write'}
            """);
    }

    [Fact]
    public async Task Others_add_at_most_half_of_a_users_groups_and_of_a_groups_grants()
    {
        var script = await Script.InCompanyAsync("PUT /groups/secret/grants/staff {'level':'admin'}");
        await script.RunAsync(500, i => $"PUT /groups/g{i} {{'owner':'ann'}}");
        await script.RunAsync($$"""
            ann PUT /groups/g1 {'groups':[{{Many(499, i => $"'g{i + 1}'")}}]}
            ann PUT /groups/g1/members/eve
            ann PUT /groups/team/members/eve => 409 may add 500
            ann PUT /groups/team/subgroups/g2 => 409 may add 500
            PUT /groups/team/members/eve
            ann PUT /groups/secret {'grants':{'staff':'admin',{{Many(500, i => $"'g{i}':'read'")}} } }
            ann PUT /groups/secret/grants/team {'level':'read'} => 409 may add 500
            PUT /groups/secret/grants/team {'level':'read'}
            """);
    }

    [Fact]
    public async Task A_user_has_200_roles_and_100_from_others()
    {
        var script = await Script.InCompanyAsync("tess POST /groups => $g\ntess PUT /groups/$g/members/eve");
        await script.RunAsync(201, i => $"PUT /roles/r{i} {{'scope':'customer/acme'}}");
        await script.RunAsync(100, i => $"tess PUT /roles/r{i}/users/eve");
        await script.RunAsync($$"""
            tess PUT /roles/r101/users/eve => 409 may add 100
            tess PUT /roles/r101/groups/$g => 409 may add 100
            PUT /users/eve {'roles':[{{Many(200, i => $"'r{i}'")}}]}
            eve GET /me => 200
            PUT /roles/r201/users/eve => 409 200 roles
            PUT /roles/r201/groups/$g => 409 200 roles
            """);
    }

    [Fact]
    public async Task Groups_nest_10_deep()
    {
        var script = await ChainOfAnnsGroupsAsync(10);
        await script.RunAsync("""
            ann PUT /groups/g10/members/eve
            eve may read authz:group/g1
            PUT /groups/g10/subgroups/secret => 409 nesting
            PUT /groups/secret/subgroups/g1 => 409 nesting
            """);
    }

    [Theory]
    [InlineData("ann PUT /groups/g6/subgroups/staff", "ann PUT /groups/g5/subgroups/staff")]
    [InlineData("ann PUT /groups/staff/subgroups/g1", "ann PUT /groups/staff/subgroups/g2")]
    public async Task Others_add_at_most_5_levels_above_or_below_a_group(string sixth, string fifth)
    {
        var script = await ChainOfAnnsGroupsAsync(6);
        await script.RunAsync($"PUT /groups/staff/members/ann {{'admin':true}}\n{sixth} => 409 may add 5\n{fifth}");
    }

    [Fact]
    public async Task Resources_lie_16_deep_however_they_get_there()
    {
        var script = await Script.InCompanyAsync("PUT /resources/folder/f0\nPUT /resources/folder/top");
        await script.RunAsync(15, i => $"PUT /resources/folder/f{i} {{'parent':'folder/f{i - 1}'}}");
        await script.RunAsync("""
            root may read folder/f15
            POST /resources/doc {'parent':'folder/f15'} => 409 16 levels
            PUT /resources/doc/d {'parent':'folder/f15'} => 409 16 levels
            PUT /resources/folder/f0 {'parent':'folder/top'} => 409 16 levels
            PUT /resources/folder/f0 {'parent':'folder/f3'} => 409 cycle
            PUT /resources/folder/f1 {'parent':'folder/top'}
            """);
    }

    [Theory]
    [InlineData("PUT /roles/r {'policies':[@]}", "{'permission':'read','type':'t%'}", 500, "400 500 policies")]
    [InlineData("PUT /resources/doc/d {'references':[@]}", "'doc/%'", 1000, "400 1000 references")]
    [InlineData("POST /changes {'changes':[@]}", "{'method':'PUT','path':'/groups/g%'}", 1000, "400 1000 items")]
    [InlineData("PUT /schema {'types':{'space':{'parent':'customer'},'entity':{'parent':'space'},'customer':{}},'routes':[@]}", "{'match':'GET /%','endpoint':'public'}", 5000, "400 5000 routes")]
    public Task A_list_in_a_body_has_its_limit(string request, string item, int limit, string refusal) => Script.InCompanyAsync($"""
        {request.Replace("@", Many(limit + 1, i => item.Replace("%", $"{i}")))} => {refusal}
        {request.Replace("@", Many(limit, i => item.Replace("%", $"{i}")))}
        """);

    [Fact]
    public Task A_row_holds_350_KB() => Script.InCompanyAsync($$"""
        PUT /resources/doc/d {'references':[{{Many(710, i => $"'doc/{i}{new string('é', 250)}'")}}]} => 409 350 KB
        PUT /resources/doc/d {'references':[{{Many(700, i => $"'doc/{i}{new string('é', 250)}'")}}]}
        """);

    [Fact]
    public async Task Claimed_groups_past_the_limit_leave_break_glass_users_the_built_in_types()
    {
        var script = await Script.InCompanyAsync("");
        await script.RunAsync(999, i => $"PUT /groups/g{i}");
        await script.RunAsync($$"""
            PUT /groups/staff {'groups':[{{Many(999, i => $"'g{i}'")}}]}
            PUT /groups/secret/members/eve
            eve+staff GET /me => 500
            admin+staff GET /resources/doc/d => 500 1000 groups
            admin+staff GET /resources/doc => 500 1000 groups
            admin+staff DELETE /groups/g1/subgroups/staff
            admin+staff GET /resources/doc/d => 200
            eve+staff GET /me => 200
            """);
    }

    private static string Many(int count, Func<int, string> item) => string.Join(',', Enumerable.Range(1, count).Select(item));

    private static async Task<Script> ChainOfAnnsGroupsAsync(int levels)
    {
        var script = await Script.InCompanyAsync("");
        await script.RunAsync(levels, i => $"PUT /groups/g{i} {{'owner':'ann'}}");
        await script.RunAsync(levels - 1, i => $"ann PUT /groups/g{i}/subgroups/g{i + 1}");
        return script;
    }
}
