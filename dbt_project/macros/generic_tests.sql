{# The columns are never null and tell the rows apart. #}
{% test grain(model, columns) %}
    select {{ columns | join(', ') }}, count(*) as n_rows
    from {{ model }}
    group by all
    having count(*) > 1 or {{ columns | join(' is null or ') }} is null
{% endtest %}

{# Every row meets every condition; null passes. One test for many conditions, since each test costs 0.1 s. #}
{% test holds(model, conditions) %}
    {% for condition in conditions %}
        select '{{ condition | replace("'", "''") }}' as broken_condition, *
        from {{ model }}
        where not ({{ condition }})
        {% if not loop.last %}union all{% endif %}
    {% endfor %}
{% endtest %}
